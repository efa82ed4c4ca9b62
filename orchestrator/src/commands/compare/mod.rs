//! `cellcache report A B … --out C`: sets folders side by side. It only reads them.

mod differences;
mod history;
mod inputs;
mod joint;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cellcache_report::terminal;
use cellcache_results::folder_lock::FolderLock;
use cellcache_results::summary::Summary;
use cellcache_results::{files, points_csv, ranking};
use cellcache_scenario::{Settings, real_path};
use history::Histories;
use inputs::Input;

use crate::sweep::resume;
use crate::terminal::console;
use crate::terminal::exit::Exit;

pub fn run(dirs: &[PathBuf], out: &Path, force: bool, details: bool) -> Result<(), Exit> {
    let inputs = inputs::read(dirs).map_err(Exit::BadInput)?;
    check_out(&inputs, out, force).map_err(Exit::BadInput)?;
    let summary = compare(&inputs).map_err(Exit::BadInput)?;

    let claim = FolderLock::new(Some(out), "comparison", force).map_err(Exit::BadInput)?;
    let json = summary.to_json()?;
    files::write(&claim.path.join("summary.json"), json.as_bytes())?;
    points_csv::write(&claim.path, &summary)?;
    cellcache_report::write(&claim.path, &summary)?;
    let text = if details {
        terminal::details(&summary, &claim.path, &go_on(&inputs))
    } else {
        terminal::text(&summary, &claim.path, &go_on(&inputs))
    };
    Ok(console::print(&text)?)
}

fn compare(inputs: &[Input]) -> Result<Summary> {
    let mut summary = joint::summary(inputs)?;
    let histories = Histories::read(inputs, &summary);
    summary.notes.extend(histories.notes.iter().cloned());
    ranking::rank(&mut summary, &histories.batches);
    differences::add(&mut summary, &histories);
    Ok(summary)
}

fn go_on(inputs: &[Input]) -> String {
    let mut steps = Vec::new();
    for input in inputs.iter().filter(|input| !input.summary.complete) {
        steps.push(resume::command(&input.summary, &input.given));
    }
    steps.push("then compare again with --force".into());
    steps.join("; ")
}

fn is_comparison(folder: &Path) -> bool {
    Summary::read(folder).is_ok_and(|summary| !summary.folders.is_empty())
}

/// Refuses an `--out` within a folder that is an input.
pub fn check_outside(out: &Path, input: &Path) -> Result<()> {
    ensure!(
        !real_path(out).starts_with(real_path(input)),
        "--out {} would write into {}, which is only read; choose a folder outside it",
        out.display(),
        input.display()
    );
    Ok(())
}

fn check_out(inputs: &[Input], out: &Path, force: bool) -> Result<()> {
    let shown = out.display();
    let real = real_path(out);
    for input in inputs {
        check_outside(out, &input.given)?;
    }
    if is_comparison(&real) {
        ensure!(
            force,
            "{shown} holds an earlier comparison; choose another out, or replace it with --force"
        );
        return Ok(());
    }
    // The run's rows would stay, and pass for the comparison's.
    ensure!(
        !real.join("summary.json").exists() && !crate::commands::reproduce::is_folder(&real),
        "{shown} holds a run, which a comparison never replaces; choose another out"
    );
    Ok(())
}

/// Refuses `--resume` on a comparison, which has no rounds to go on from.
pub fn check_not_resumed(settings: &Settings) -> Result<()> {
    if let Some(out) = settings.out.as_ref().filter(|_| settings.resume) {
        ensure!(
            !is_comparison(out),
            "{} is a comparison, and has no rounds of its own; resume the folders that it was made \
             from, and compare them again",
            out.display()
        );
    }
    Ok(())
}
