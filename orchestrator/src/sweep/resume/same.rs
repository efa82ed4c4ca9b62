//! Whether a folder is of the same study, and what a change of rounds or precision leaves to do.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use cellcache_results::readings;
use cellcache_results::summary::{Point, Summary};
use cellcache_scenario::{RawSettings, Scenario, Study};
use cellcache_settings::Key;

use crate::own_program;

pub fn check_same_study(
    study: &Study,
    folder: &Path,
    earlier: &Summary,
    summary: &Summary,
) -> Result<()> {
    ensure!(
        earlier.command == summary.command,
        "it was made by `cellcache {}`; use that",
        earlier.command.name()
    );
    if let Some(line) = study.difference_from(&folder.join("scenario.toml"))? {
        bail!(
            "the scenario differs in {line}; a resume cannot change that, so leave it as it was, \
             or choose another out"
        );
    }
    let program = |summary: &Summary| {
        summary
            .inputs
            .iter()
            .find(|input| input.role == own_program::ROLE)
            .cloned()
    };
    ensure!(
        program(earlier) == program(summary),
        "this program has been rebuilt since, so its added code or planner may differ; start anew \
         with --force in place of --resume"
    );
    for role in ["planner", "policy"] {
        let programs = |summary: &Summary| {
            let programs = summary.inputs.iter().filter(|input| input.role == role);
            programs.cloned().collect::<Vec<_>>()
        };
        ensure!(
            programs(earlier) == programs(summary),
            "a {role}'s program has changed since, and the rounds of two rules must not be mixed; \
             start anew with --force in place of --resume"
        );
    }
    let is_known = |input| summary.inputs.contains(input);
    ensure!(
        earlier.inputs.iter().all(is_known) && summary.inputs.len() <= earlier.inputs.len(),
        "a file that it read has changed since"
    );
    if let Some(difference) = readings::difference(earlier, summary) {
        bail!(
            "when it was made, {difference}; the rounds of two readings must not be mixed, so run it \
             again into another folder"
        );
    }
    for (then, now) in earlier.points.iter().zip(&summary.points) {
        ensure!(
            then.n == now.n && then.k == now.k,
            "it took {} for n = {}, k = {}, which is now read as n = {}, k = {}; run it again into \
             another folder",
            now.code,
            then.n,
            then.k,
            now.n,
            now.k
        );
        ensure!(
            then.run == now.run,
            "with a precision each price has rounds of its own, and without one the prices share \
             theirs; run it again into another folder"
        );
        let may_change = |key: &str| cellcache_settings::is(key, Key::may_change_on_resume);
        if let Some(key) = then
            .settings
            .keys()
            .find(|key| !may_change(key) && then.settings.get(*key) != now.settings.get(*key))
        {
            bail!("{key} in its scenario.toml is not what it was run with; restore the file");
        }
    }
    ensure!(
        are_same_points(&earlier.points, &summary.points),
        "its summary does not fit its scenario"
    );
    Ok(())
}

pub fn are_same_points(these: &[Point], those: &[Point]) -> bool {
    let outline = |point: &Point| (point.run, point.slots);
    these.iter().map(outline).eq(those.iter().map(outline))
}

/// Returns the rounds in a folder's scenario, for points that do not have their own settings.
pub fn stored_rounds(folder: &Path) -> Result<Option<u64>> {
    Ok(RawSettings::read(&folder.join("scenario.toml"))?.rounds())
}

/// Returns whether a point that was finished needs no more rounds under `scenario`.
pub fn is_still_finished(point: &Point, scenario: &Scenario, stored_rounds: Option<u64>) -> bool {
    let played = point.rounds.unwrap_or(0);
    let earlier_precision = point
        .settings
        .get("precision")
        .and_then(|share| share.as_f64());
    if played == u64::from(scenario.rounds) {
        // Under another precision it has no rounds to play, but must be judged again.
        return earlier_precision == scenario.precision;
    }
    if point.precise == Some(true) {
        return earlier_precision
            .zip(scenario.precision)
            .is_some_and(|(reached, asked)| reached <= asked);
    }
    // If it stopped before its rounds, its churn has run out.
    let asked = if point.settings.is_empty() {
        stored_rounds
    } else {
        point
            .settings
            .get("rounds")
            .and_then(|rounds| rounds.as_u64())
    };
    asked.is_none_or(|asked| played < asked)
}
