//! Makes the plans that nodes would make, and counts those of tasks that take no time.

use anyhow::Result;
use cellcache_codes::{Cooperation, Draft, Newcomer, PlannedTurn, Repairer, Source};
use cellcache_results::round_record::{Outcome, Transfer};
use cellcache_scenario::Point;
use rayon::prelude::*;

use crate::engine::task::{Done, Goal, Task};

/// Returns the plan of a task that fetches from none of the `vacant` slots.
pub fn draft<'a>(
    point: &'a Point,
    repairer: Repairer<'a>,
    task: &Task,
    vacant: &[bool],
) -> Result<Draft<'a>> {
    Ok(match (&task.turn, task.goal) {
        (Some(turn), _) => repairer.draft_within(turn, vacant, &task.prices)?,
        (None, Goal::Repair(slot)) => repairer.repair(slot, vacant, &task.prices)?,
        (None, Goal::Download { .. }) => point.cache.download(vacant)?,
    })
}

/// Plans a round whose newcomers cooperate. There must be at least one.
pub fn turns(point: &Point, repairer: Repairer, tasks: &[Task]) -> Result<Vec<PlannedTurn>> {
    let newcomers: Vec<Newcomer> = tasks.iter().filter_map(Task::newcomer).collect();
    Ok(repairer.plan_round(point.cooperation, &tasks[0].vacant, &newcomers)?)
}

/// Counts the bytes of a round's repairs, or of a download.
pub fn count(point: &Point, repairer: Repairer, tasks: Vec<Task>) -> Result<Done> {
    let has_repairs = tasks.iter().any(|task| task.goal.slot().is_some());
    if point.cooperation != Cooperation::Alone && has_repairs {
        return count_round(point, repairer, tasks);
    }
    let count = |task: Task| {
        let draft = draft(point, repairer, &task, &task.out_of_reach())?;
        Ok((task, outcome(point, &draft.symbols())))
    };
    let counted = tasks.into_par_iter().map(count);
    Ok(Done {
        tasks: counted.collect::<Result<_>>()?,
        ..Done::default()
    })
}

fn count_round(point: &Point, repairer: Repairer, tasks: Vec<Task>) -> Result<Done> {
    let mut planned = turns(point, repairer, &tasks)?;
    let turns = planned.iter().map(|it| it.turn.clone()).collect();
    planned.sort_by_key(|it| it.turn.slot);
    let outcomes = planned.iter().map(|it| outcome(point, &it.symbols));
    Ok(Done {
        tasks: tasks.into_iter().zip(outcomes).collect(),
        turns,
        ..Done::default()
    })
}

fn outcome(point: &Point, symbols: &[(Source, usize)]) -> Outcome {
    let mut transfers = Vec::with_capacity(symbols.len());
    for &(source, count) in symbols {
        transfers.push(Transfer {
            source,
            used: None,
            planned: count as u64 * point.symbol_bytes,
            metered: None,
            price_factor: None,
        });
    }
    Outcome {
        transfers,
        ..Outcome::default()
    }
}
