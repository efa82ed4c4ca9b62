//! Turns the log of a round into its record: what each task moved, with the floors and outages.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::Result;
use cellcache_codes::{Newcomer, Part, Slot};
use cellcache_results::round_record::{Download, Outcome, Repair, RoundRecord, Timed};
use cellcache_scenario::Point;
use rayon::prelude::*;

use super::log::RoundLog;
use super::outages;
use super::task::{Done, Goal, Task, vacant_slots};

/// A simulation without time makes its plans here, on all cores. They are pure functions and keep
/// their order, so the number of threads does not matter. Rounds after one that failed may be left
/// out.
pub fn all(point: &Point, logs: Vec<RoundLog>, is_metered: bool) -> Vec<Result<RoundRecord>> {
    if is_metered || point.time_unit.is_some() {
        return logs
            .into_iter()
            .map(|log| one(point, log, is_metered))
            .collect();
    }
    let first_failed = AtomicU32::new(u32::MAX);
    let record = |log: RoundLog| {
        let number = log.number;
        if number > first_failed.load(Ordering::Relaxed) {
            return None;
        }
        let played = one(point, log, false);
        if played.is_err() {
            first_failed.fetch_min(number, Ordering::Relaxed);
        }
        Some(played)
    };
    logs.into_par_iter().filter_map(record).collect()
}

fn one(point: &Point, mut log: RoundLog, is_metered: bool) -> Result<RoundRecord> {
    let in_bytes = |symbols: usize| symbols as u64 * point.symbol_bytes;
    let mut done = log.done;
    for later in log.later {
        done.add(later(point)?);
    }
    let is_timed = point.time_unit.is_some();
    if is_timed {
        done.tasks.sort_by_key(|(task, _)| task.id);
    }
    let mut played = RoundRecord {
        number: log.number,
        time: log.time,
        departures: log.departures,
        returns: log.returns,
        deferred: log.deferred,
        fitted_rate: log.fitted_rate,
        lost: vacant_slots(&log.vacant),
        floor_bytes: in_bytes(point.cache.shortfall(&log.vacant)?),
        is_metered,
        repairs: Vec::with_capacity(log.repairs),
        helper_cpu: done.helper_cpu,
        elapsed: done.elapsed,
        assignments: log.assignments,
        scene: log.scene,
        timed: is_timed.then(|| Timed {
            unfilled: log.unfilled,
            has_failures: log.has_failures,
            lateness: log.lateness,
            timeline: Vec::new(),
        }),
        ..RoundRecord::default()
    };
    let vacant = &mut log.vacant_at_start;
    outages::record(&mut played, &point.cache, log.start, vacant, &log.changes)?;

    let floors_in_turn = floors_in_turn(point, &log.vacant, &done)?;
    for (task, mut outcome) in done.tasks {
        for transfer in &mut outcome.transfers {
            transfer.price_factor = task.price_factor(transfer.source);
        }
        match task.goal {
            Goal::Repair(slot) => {
                let floor = match floors_in_turn.get(&slot) {
                    Some(&floor) => floor,
                    None => floor(point, slot, &task, &outcome)?,
                };
                played.repairs.push(Repair {
                    slot,
                    floor_bytes: in_bytes(floor),
                    outcome,
                    beyond_range: task.beyond_range(),
                    lost: is_timed.then(|| vacant_slots(&task.vacant)),
                    device: task.device,
                });
            }
            Goal::Download { count, .. } => played.downloads.push(Download { count, outcome }),
        }
    }
    Ok(played)
}

/// Returns the fewest symbols that the base station must send for an attempt.
fn floor(point: &Point, slot: Slot, task: &Task, outcome: &Outcome) -> Result<usize> {
    let part = task.turn.as_ref().map(|turn| &turn.part);
    if outcome.has_left() || matches!(part, Some(Part::Receive { .. })) {
        return Ok(0);
    }
    Ok(point.cache.floor(slot, &task.out_of_reach())?)
}

fn floors_in_turn(point: &Point, vacant: &[bool], done: &Done) -> Result<BTreeMap<Slot, usize>> {
    if done.turns.is_empty() {
        return Ok(BTreeMap::new());
    }
    let tasks = done.tasks.iter();
    let newcomers: Vec<Newcomer> = tasks.filter_map(|(task, _)| task.newcomer()).collect();
    let floors = point
        .cache
        .floors_in_turn(vacant, &newcomers, &done.turns)?;
    Ok(done.turns.iter().map(|it| it.slot).zip(floors).collect())
}
