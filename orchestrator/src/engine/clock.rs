//! Advances a cell's virtual time without blocking the orchestrator's one thread.

use cellcache_cell::{Cell, Round, Step};
use cellcache_results::pace::Pace;

use crate::terminal::progress;

/// Plays the time up to the next repair. Returns `None` if the trace or the population has run out.
pub async fn next_round(cell: &mut Cell, pace: &mut Pace) -> Option<Round> {
    loop {
        pace.pause().await;
        match cell.step() {
            Step::Ended(round) => return Some(round),
            Step::Partway(share) => progress::within_round(share),
            Step::RanOut => return None,
        }
    }
}
