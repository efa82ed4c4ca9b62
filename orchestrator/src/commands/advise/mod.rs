//! `cellcache advise`: searches for the cheapest way to cache within the limits, and confirms its
//! finalists by simulation.
//!
//! 1. `codes` lists the built-in codes that fit the cell, and `sketch` prices each by formula.
//! 2. `candidate` builds the promising ones, and prices each planner and cooperation.
//! 3. `finalists` picks those to simulate, and `cases` makes their scenario.
//! 4. `conclusion` says what their rounds show.

mod candidate;
mod cases;
mod codes;
mod conclusion;
mod finalists;
mod question;
mod sketch;
mod timing;

use std::sync::Arc;

use anyhow::{Context, anyhow};
use cellcache_results::folder_lock::FolderLock;
use cellcache_scenario::{RawSettings, check_distinct};
use question::Question;
pub use question::takes;

use crate::sweep;
use crate::terminal::console;
use crate::terminal::exit::{Exit, Interrupts};

/// This comes before the flags are laid over a scenario, since a resume would read its folder's.
pub fn check_flags(flags: &RawSettings) -> Result<(), Exit> {
    if flags.is_set("resume") || flags.is_set("shard") {
        return Err(Exit::BadInput(anyhow!(
            "a search cannot be resumed or split; to play more rounds of its finalists, use \
             `cellcache simulate --resume --out DIR --rounds N`"
        )));
    }
    Ok(())
}

pub async fn run(given: RawSettings) -> Result<(), Exit> {
    let question = Arc::new(read(given).map_err(Exit::BadInput)?);
    let mut interrupts = Interrupts::listen()?;

    let (sender, found) = tokio::sync::oneshot::channel();
    let shared = question.clone();
    rayon::spawn(move || drop(sender.send(finalists::search(&shared))));
    let found = interrupts.watch(found).await?;
    let finalists = found.context("the search has ended without a result")??;

    tracing::info!("simulating {} finalists", finalists.choices.len());
    let study = question.confirmation(cases::all(&question, &finalists));
    let study = study.map_err(Exit::BadInput)?;
    let conclude = |summary: &mut _| conclusion::add(summary, &question, &finalists);
    let ended = sweep::run_and_conclude(&study, &mut interrupts, conclude).await?;
    let printed = console::print(&ended.to_output(study.settings())?);
    ended.outcome.and(printed.map_err(Exit::Failed))
}

/// Whatever could refuse the command does so before the search.
fn read(given: RawSettings) -> anyhow::Result<Question> {
    let question = Question::new(given)?;
    check_distinct(&question.cell)?;
    let settings = question.cell.settings();
    if let Some(out) = &settings.out {
        FolderLock::new(Some(out), "advise", settings.force)?;
    }
    Ok(question)
}
