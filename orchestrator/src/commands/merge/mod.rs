//! `cellcache merge A B … --out C`: joins a study's shards into the folder that one run would have
//! written. It only reads them, and opens none of the files that the study named.

mod rows;
mod shards;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cellcache_report::terminal;
use cellcache_results::folder_lock::FolderLock;
use cellcache_results::summary::Summary;
use cellcache_results::{files, journal, points_csv, ranking, text};
use cellcache_scenario::without_shard;
use rows::Rows;
use shards::Part;

use super::compare;
use crate::sweep::resume::failed_checks;
use crate::terminal::console;
use crate::terminal::exit::Exit;

#[derive(clap::Args)]
#[command(after_help = "Example: cellcache merge study/shard-* --out study/all")]
pub struct Options {
    /// The output folder of each shard, in any order
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// Where the whole study goes
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace an earlier run in --out, or write beside other files
    #[arg(long)]
    force: bool,
    /// Print summary.json, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

pub async fn run(options: &Options) -> Result<(), Exit> {
    let (summary, scenario, rows) = prepare(options).await.map_err(Exit::BadInput)?;
    let lock =
        FolderLock::new(Some(&options.out), "merge", options.force).map_err(Exit::BadInput)?;
    let out = &lock.path;
    // The summary comes last, so a merge that is cut short does not pass for a run.
    for stale in ["summary.json", journal::NAME] {
        let _ = std::fs::remove_file(out.join(stale));
    }
    cellcache_report::page::remove(out);
    rows.write(out)?;
    files::write(&out.join("scenario.toml"), scenario.as_bytes())?;
    points_csv::write(out, &summary)?;
    let json = summary.to_json()?;
    files::write(&out.join("summary.json"), json.as_bytes())?;
    cellcache_report::write(out, &summary)?;
    let printed = if options.json {
        json
    } else {
        terminal::text(&summary, out, "")
    };
    console::print(&printed)?;
    Ok(failed_checks::ensure_none_earlier(&summary)?)
}

/// Reads and checks the shards. Returns the whole study's summary, scenario.toml and rows.
async fn prepare(options: &Options) -> Result<(Summary, String, Rows)> {
    check_out(&options.dirs, &options.out)?;
    let parts = shards::read(&options.dirs)?;
    let mut summary = joint_summary(&parts);
    let rows = Rows::read(&parts).await?;
    let batches = rows.batches(&summary)?;
    ranking::rank(&mut summary, &batches);
    let path = parts[0].folder.join("scenario.toml");
    let scenario = text::read(&path).and_then(|text| without_shard(&text));
    let scenario = scenario.with_context(|| path.display().to_string())?;
    Ok((summary, scenario, rows))
}

fn check_out(dirs: &[PathBuf], out: &Path) -> Result<()> {
    for dir in dirs {
        compare::check_outside(out, dir)?;
    }
    ensure!(
        !crate::commands::reproduce::is_folder(out),
        "{} holds several experiments; choose another out",
        out.display()
    );
    Ok(())
}

/// Files go by the first shard's names for them, wherever the others had their copies.
fn joint_summary(parts: &[Part]) -> Summary {
    let mut joint = parts[0].summary.clone();
    joint.shard = None;
    joint.shard_rows.clear();
    joint.complete = true;
    for Part { summary, .. } in &parts[1..] {
        let points = joint.points.iter_mut().zip(&summary.points);
        for ((point, played), _) in points
            .zip(summary.owned())
            .filter(|(_, is_owned)| *is_owned)
        {
            let named = std::mem::replace(point, played.clone());
            point.settings = named.settings;
            point.code = named.code;
            point.planner = named.planner;
        }
        for note in &summary.notes {
            if !joint.notes.contains(note) {
                joint.notes.push(note.clone());
            }
        }
        joint.recovered = summary.recovered.clone().or(joint.recovered);
    }
    let earlier_failure = failed_checks::ensure_none_earlier(&joint).err();
    joint.error = earlier_failure.map(|error| error.to_string());
    joint
}
