//! Keeps long computations from blocking the orchestrator's one thread, so that it hears Ctrl-C and
//! shows progress.

use std::time::{Duration, Instant};

/// Call [`Pace::pause`] often in a long loop.
pub struct Pace {
    last_pause: Instant,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            last_pause: Instant::now(),
        }
    }
}

impl Pace {
    /// Lets other tasks run, if they have waited long enough.
    pub async fn pause(&mut self) {
        if self.last_pause.elapsed() > Duration::from_millis(20) {
            tokio::task::yield_now().await;
            self.last_pause = Instant::now();
        }
    }
}
