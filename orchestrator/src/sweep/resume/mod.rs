//! `--resume`: finds how far an earlier run got. Whatever can be refused is refused before anything
//! is written.

pub mod failed_checks;
mod old_folder;
mod same;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use cellcache_report::terminal::quoted;
use cellcache_results::index::Index;
use cellcache_results::journal::{Entry, Journal, Snapshot};
use cellcache_results::pace::Pace;
use cellcache_results::rows::{LinkBytes, Rows};
use cellcache_results::run_tally::RunTally;
use cellcache_results::sheet::{Sheet, TransferRow};
use cellcache_results::summary::{self, Mode, Summary};
use cellcache_results::{settings, stored};
use cellcache_scenario::{Group, Scenario, Study};

use crate::own_program;
use crate::validation::describe;
use same::{are_same_points, check_same_study, is_still_finished, stored_rounds};

/// This is what a sweep takes over from an earlier run. It is empty for a new folder.
///
/// A resume can wait long for its nodes, and then fail. The earlier results must survive that, so it
/// holds back what it would write until it has played a round, or has ended well.
#[derive(Default)]
pub struct Earlier {
    /// This many rounds of each run have their rows. A simulation that was killed can have more
    /// than its summary counts. It plays them again, and does not write them again.
    pub written: BTreeMap<usize, u64>,
    /// Only the journal had these link totals of the run that was killed.
    pub journal_links: BTreeMap<usize, LinkBytes>,
    /// While this text for scenario.toml is held back, the folder is as the earlier run left it.
    pub held_scenario: Option<String>,
    /// These rows of links.csv are held back, by run.
    pub held_links: BTreeMap<usize, Rows>,
}

/// Returns what to type in order to go on with the run in a folder.
pub fn command(summary: &Summary, folder: &Path) -> String {
    let is_program = |point: &summary::Point| {
        point.planner.starts_with("exec:") || settings::policy_program(&point.settings).is_some()
    };
    let trust = if summary.points.iter().any(is_program) {
        " --trust-programs"
    } else {
        ""
    };
    let program = own_program::name();
    let command = summary.command.name();
    format!(
        "{program} {command} --resume --out {}{trust}",
        quoted(folder)
    )
}

/// Reads the folder, and brings `summary` up to its last finished round. The indices hold the rows
/// that stay. Returns `None` if there are no rounds to go on from.
pub async fn read(
    study: &Study,
    folder: &Path,
    summary: &mut Summary,
) -> Result<Option<(Vec<Index>, Earlier)>> {
    let earlier = Summary::read(folder)?;
    check_same_study(study, folder, &earlier, summary)?;
    let stored_rounds = stored_rounds(folder)?;
    if study.mode == Mode::Model {
        return Ok(None);
    }
    summary.notes.extend(failed_checks::notes(&earlier));
    let fresh = std::mem::replace(&mut summary.points, earlier.points);
    let mut journal = Journal::new(folder)
        .read()
        .filter(|(snapshot, _)| adopt(snapshot, study, summary));
    // Nothing can be built on rounds that failed an exact check.
    for (point, fresh) in summary.points.iter_mut().zip(&fresh) {
        if point.validation.exact == Some(false) || point.rounds.is_none() {
            *point = fresh.clone();
        }
    }

    let has_rounds_file = folder.join(Sheet::Rounds.name()).exists();
    let written = rounds_to_keep(study, folder, summary, &mut journal, has_rounds_file).await?;
    for (scenario, group) in study.runs() {
        let played = written[&group.lead().index];
        ensure!(
            played <= scenario.rounds.into(),
            "it has {played} rounds already, more than rounds = {}; give at least that many, or \
             leave --rounds out",
            scenario.rounds
        );
        for index in group.points.iter().map(|point| point.index) {
            let point = &mut summary.points[index];
            point.finished &= is_still_finished(point, scenario, stored_rounds);
            point.settings = fresh[index].settings.clone();
            point.file_bytes = fresh[index].file_bytes;
        }
    }
    if summary.has_played_its_share() {
        summary.recovered = earlier.recovered;
    }

    let mut indices = Vec::new();
    for sheet in Sheet::ALL {
        if sheet == Sheet::Rounds && !has_rounds_file {
            old_folder::write_rounds(study, folder, &indices, &written).await?;
        }
        old_folder::add_if_missing(folder, sheet)?;
        indices.push(scan(folder, sheet, summary, &written).await?);
    }
    let mut left = Earlier {
        written,
        ..Earlier::default()
    };
    if let Some((snapshot, entries)) = journal {
        let killed = replay(study, summary, &indices, snapshot, entries).await?;
        left.held_links.insert(killed.run, killed.link_rows());
        if let Some(links) = killed.links {
            left.journal_links.insert(killed.run, links);
        }
    }
    let gaps = note_on_gaps(study, summary, &indices).await?;
    summary.notes.extend(gaps);
    summary.complete = summary.points.iter().all(|point| point.finished);
    Ok(Some((indices, left)))
}

fn run_named(study: &Study, run: usize) -> Option<(&Scenario, &Group)> {
    study.runs().find(|(_, group)| group.lead().index == run)
}

/// Puts the journal's points into the summary, unless they are finished there or failed a check.
fn adopt(snapshot: &Snapshot, study: &Study, summary: &mut Summary) -> bool {
    let Some((_, group)) = run_named(study, snapshot.run) else {
        return false;
    };
    let points = &mut summary.points[snapshot.run..][..group.points.len()];
    let is_settled = points[0].finished || points[0].validation.exact == Some(false);
    let is_useful = !is_settled && are_same_points(points, &snapshot.points);
    if is_useful {
        points.clone_from_slice(&snapshot.points);
    }
    is_useful
}

/// Returns for each run how many rounds are whole in every file. It drops the journal's entries
/// past those.
async fn rounds_to_keep(
    study: &Study,
    folder: &Path,
    summary: &Summary,
    journal: &mut Option<(Snapshot, Vec<Entry>)>,
    has_rounds_file: bool,
) -> Result<BTreeMap<usize, u64>> {
    let mut rows = vec![0; summary.points.len()];
    if has_rounds_file {
        let count = |point: usize, round: u64| {
            ensure!(
                rows.get(point) == round.checked_sub(1).as_ref(),
                "a row is missing before it; restore the file"
            );
            rows[point] = round;
            Ok(None)
        };
        Index::scan(folder, Sheet::Rounds, count).await?;
    }
    let mut keep = BTreeMap::new();
    for (_, group) in study.runs() {
        let run = group.lead().index;
        let on_disk = group
            .points
            .iter()
            .map(|point| rows[point.index])
            .min()
            .unwrap_or(0);
        let counted = summary.points[run].rounds.unwrap_or(0);
        let further = match journal {
            _ if study.mode == Mode::Simulate => on_disk.saturating_sub(counted),
            Some((snapshot, entries)) if snapshot.run == run => {
                entries.truncate(on_disk.saturating_sub(counted) as usize);
                entries.len() as u64
            }
            _ => 0,
        };
        keep.insert(run, counted.saturating_add(further));
    }
    Ok(keep)
}

/// Finds a sheet's rows, and checks that it has as many as the summary counts.
pub async fn scan(
    folder: &Path,
    sheet: Sheet,
    summary: &Summary,
    written: &BTreeMap<usize, u64>,
) -> Result<Index> {
    // A shard of an earlier release has no timeline.
    if sheet == Sheet::Timeline && !folder.join(sheet.name()).exists() {
        return Ok(Index::new(folder.join(sheet.name()), sheet));
    }
    let mut found = vec![0; summary.points.len()];
    let run_of = |index: usize, round: u64| {
        let Some(point) = summary.points.get(index) else {
            bail!("there is no point {index}; restore the file")
        };
        // The second cell of links.csv is no round.
        if sheet == Sheet::Links {
            return Ok((written[&point.run] > 0).then_some(point.run));
        }
        found[index] += u64::from(round <= point.rounds.unwrap_or(0));
        // The placement is written with the first round.
        Ok((round.max(1) <= written[&point.run]).then_some(point.run))
    };
    let index = Index::scan(folder, sheet, run_of).await?;
    for (number, (point, found)) in summary.points.iter().zip(found).enumerate() {
        let expected = match sheet {
            Sheet::Rounds => point.rounds.unwrap_or(0),
            Sheet::Repairs => point.repairs.unwrap_or(0),
            Sheet::Downloads => point.downloads.map_or(0, |downloads| downloads.count),
            _ => continue,
        };
        ensure!(
            found == expected,
            "{} has {found} rows of point {number}, and summary.json counts {expected}; restore \
             the file",
            sheet.name()
        );
    }
    Ok(index)
}

/// Returns a note if transfers.csv has lost rows, as the largest file does first when a folder is
/// copied. Later rounds would hide the gap. It is no reason to refuse the folder, since the other
/// files hold every figure.
async fn note_on_gaps(
    study: &Study,
    summary: &Summary,
    indices: &[Index],
) -> Result<Option<String>> {
    let mut sums = vec![0u64; summary.points.len()];
    let mut expected = Vec::new();
    let mut pace = Pace::default();
    for (scenario, group) in study.runs() {
        if scenario.settings.no_transfers {
            continue;
        }
        expected.extend(group.points.iter().map(|point| point.index));
        for row in stored::rows::<TransferRow>(indices, group.lead().index)? {
            pace.pause().await;
            // After a kill, the rows may be ahead of the summary.
            if let Ok(row) = row
                && let Some(point) = summary.points.get(row.point)
                && Some(row.round) <= point.rounds
            {
                sums[row.point] = sums[row.point].saturating_add(row.bytes());
            }
        }
    }
    let counted = |point: usize| summary.points[point].repair_bytes().unwrap_or_default();
    expected.retain(|&point| sums[point] != counted(point).total());
    let Some(first) = expected.first() else {
        return Ok(None);
    };
    let points = match expected.len() - 1 {
        0 => format!("point {first}"),
        others => format!("point {first} and {others} more"),
    };
    Ok(Some(format!(
        "transfers.csv does not add up to the repair bytes of {points}: it was cut or changed \
         before a resume. Take totals from repairs.csv."
    )))
}

/// Adds the journal's rounds to the summary. Returns their run.
async fn replay(
    study: &Study,
    summary: &mut Summary,
    indices: &[Index],
    snapshot: Snapshot,
    entries: Vec<Entry>,
) -> Result<RunTally> {
    let Some((scenario, group)) = run_named(study, snapshot.run) else {
        bail!("its journal does not fit its scenario")
    };
    let mut run = describe::new_tally(scenario, group);
    run.restore_rounds(summary, indices).await?;
    run.links = snapshot.links.map(|links| links.into_iter().collect());
    for Entry {
        played,
        overheads,
        wall,
    } in entries
    {
        run.add(&played);
        for tally in &mut run.tallies {
            tally.overheads = overheads.clone();
            tally.wall = wall;
        }
    }
    let finished = summary.points[run.run].finished;
    describe::update(summary, scenario, group, &run, finished);
    Ok(run)
}
