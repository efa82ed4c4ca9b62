//! Keeps long computations from blocking the orchestrator's one thread, so that it hears Ctrl-C and
//! shows progress.

use std::time::{Duration, Instant};

use crate::churn::{Cell, Round, Step};
use crate::progress;

/// Call [`Pace::pause`] often in a long loop.
pub struct Pace {
    last_pause: Instant,
}

impl Pace {
    pub fn new() -> Self {
        Self {
            last_pause: Instant::now(),
        }
    }

    /// Lets other tasks run, if they have waited long enough.
    pub async fn pause(&mut self) {
        if self.last_pause.elapsed() > Duration::from_millis(20) {
            tokio::task::yield_now().await;
            self.last_pause = Instant::now();
        }
    }

    /// Plays the time up to the next repair. `None` if the trace or the population has run out.
    pub async fn next_round(&mut self, cell: &mut Cell) -> Option<Round> {
        loop {
            self.pause().await;
            match cell.step() {
                Step::Ended(round) => return Some(round),
                Step::Partway(share) => progress::within_round(share),
                Step::RanOut => return None,
            }
        }
    }
}
