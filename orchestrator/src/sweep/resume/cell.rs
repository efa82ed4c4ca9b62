//! Brings a cell to where an earlier run stopped, by playing its seed again.

use cellcache_cell::Cell;
use cellcache_results::pace::Pace;
use cellcache_results::rows::rounded_time;
use cellcache_results::run_tally::RunTally;
use cellcache_scenario::{Point, Scenario};

use crate::engine::clock::next_round;

/// The cell as it was after the rounds that `run` has counted.
pub async fn cell_after(scenario: &Scenario, point: &Point, run: &RunTally) -> Cell {
    let tally = run.lead();
    let mut cell = Cell::new(&scenario.churn, point.cache.slots(), point.delta);
    // Failures are not in the seed. At Δ = 0 they change when rounds end, so only the time can be
    // matched.
    let goes_by_time = point.delta == 0.0 && tally.has_met_failures();
    let mut pace = Pace::default();
    let mut is_there = run.rounds() == 0;
    while !is_there {
        let Some(round) = next_round(&mut cell, &mut pace).await else {
            break;
        };
        cell.assign();
        is_there = if goes_by_time {
            rounded_time(round.time) >= tally.estimates.time
        } else {
            u64::from(round.number) == run.rounds()
        };
    }
    if goes_by_time {
        cell.renumber(run.rounds() as u32);
    }
    cell
}
