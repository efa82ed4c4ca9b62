//! `cellcache explain`: one repair, symbol by symbol, from the plan that a newcomer would make.

mod explanation;
mod folder;
mod lists;
mod reasons;
mod repair;
mod stored_row;
mod symbols;
mod text;
mod turn;

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cellcache_codes::Slot;
use cellcache_results::summary::Mode;
use cellcache_scenario::{Point, RawSettings, Study};
use cellcache_settings::{KEYS, Key};
use explanation::Explanation;

use crate::terminal::console;
use crate::terminal::exit::Exit;

/// Returns whether a setting has a bearing on the plan of one repair.
pub fn takes(key: &str) -> bool {
    cellcache_settings::is(key, Key::shapes_a_plan)
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(
    after_help = "Examples:\n  cellcache explain --code ldpc:908,454 --slot 3 --vacant 3,7\n  \
                        cellcache explain results/my-run --point 0 --round 12 --slot 3"
)]
pub struct Options {
    /// The output folder of a run or simulation, to explain a row of its repairs.csv
    dir: Option<PathBuf>,
    /// The slot to repair, from 0
    #[arg(long)]
    slot: Option<u32>,
    /// Without DIR: the vacant slots, as in 3,7 or 3,7-9. --slot is always one of them
    #[arg(long, value_name = "SLOTS")]
    vacant: Vec<String>,
    /// With DIR: the point, from 0 [default: the only one]
    #[arg(long)]
    point: Option<usize>,
    /// With DIR: the round, from 1
    #[arg(long)]
    round: Option<u64>,
    #[command(flatten)]
    settings: RawSettings,
}

pub fn run(options: Options) -> Result<(), Exit> {
    let as_json = options.settings.key_names().any(|key| key == "json");
    let explanation = match &options.dir {
        Some(dir) => folder::explain(dir, &options),
        None => from_flags(options),
    };
    let explanation = explanation.map_err(Exit::BadInput)?;
    if as_json {
        let json = serde_json::to_string_pretty(&explanation).context("cannot write JSON")?;
        console::print(&(json + "\n"))?;
    } else {
        console::print(&text::of(&explanation))?;
    }
    match explanation.stored {
        Some(row) if !row.agrees && !row.disturbed => Err(Exit::Failed(anyhow!(
            "the stored repair is not the one that this plan gives"
        ))),
        _ => Ok(()),
    }
}

/// The first flag among the settings that is not allowed.
fn stray_flag(settings: &RawSettings, is_allowed: fn(&str) -> bool) -> Option<String> {
    let mut keys = settings.key_names();
    let key = keys.find(|key| *key != "json" && !is_allowed(key))?;
    Some(format!("--{}", key.replace('_', "-")))
}

fn from_flags(options: Options) -> Result<Explanation> {
    ensure!(
        options.point.is_none() && options.round.is_none(),
        "--point and --round name a stored repair; give its folder too, as in cellcache explain \
         DIR --point 0 --round 1 --slot 3"
    );
    if let Some(flag) = stray_flag(&options.settings, takes) {
        ensure!(
            flag != "--range",
            "--range needs places, which one repair lacks; list the slots out of reach in --vacant"
        );
        bail!("{flag} has no bearing on the plan of one repair; leave it out");
    }
    let slot = options
        .slot
        .context("name the slot to repair, as in --slot 3 --vacant 3,7")?;
    // The formulas' mode asks nothing of the cell, such as enough devices.
    let study = Study::resolve(Mode::Model, options.settings)?;
    let point = only_point(&study)?;

    let slots = point.cache.slots();
    let mut vacant = vec![Slot(slot)];
    lists::check_slot(Slot(slot), slots).context("--slot")?;
    for list in &options.vacant {
        vacant.extend(lists::parse(list, slots).with_context(|| format!("--vacant {list:?}"))?);
    }
    let mut explanation = Explanation::new(point, Slot(slot), &vacant, &vacant)?;
    let is_on_a_file = |note: &&String| note.starts_with("Matrix ") || note.starts_with("group ");
    explanation
        .notes
        .extend(study.notes.iter().filter(is_on_a_file).cloned());
    Ok(explanation)
}

fn only_point(study: &Study) -> Result<&Point> {
    let mut points = study.points();
    let first = points.next().context("the settings give no point")?;
    for other in points {
        let differs = |key: &&Key| first.settings.get(key.name) != other.settings.get(key.name);
        if let Some(key) = KEYS.iter().find(differs) {
            bail!(
                "explain shows one repair, and --{} has several values, each with a repair of its \
                 own; give one",
                key.flag()
            );
        }
    }
    Ok(first)
}
