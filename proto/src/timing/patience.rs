//! Deadlines that tell a silent peer from a busy host.

use std::time::Duration;

use super::cpu_load::{crowding, crowding_by_census};

const TICK: Duration = Duration::from_millis(100);

/// How long to wait. Time counts more slowly while more threads want this process's cores than can
/// have them, because a peer on the same host, or this process itself, may then simply not have had
/// its turn.
#[derive(Clone, Copy, Debug)]
pub struct Patience(pub Duration);

impl Patience {
    /// Returns a patience that is `factor` times as long.
    pub fn times(self, factor: u32) -> Self {
        Self(self.0 * factor)
    }

    /// Returns the patience with each of so many `sources`. With very many, it is the receiver that
    /// keeps them waiting.
    pub fn among(self, sources: usize) -> Self {
        self.times(1 + (sources / 32) as u32)
    }

    /// Waits for the future's output. Returns `None` if patience runs out first.
    pub async fn wait<F: Future>(self, future: F) -> Option<F::Output> {
        tokio::select! {
            biased;
            output = future => Some(output),
            () = self.run_out() => None,
        }
    }

    /// Counts ticks and not the clock, so a pause of this process itself uses up nothing.
    async fn run_out(self) {
        let tick = self.0.min(TICK);
        let mut waited = Duration::ZERO;
        let mut left = self.0;
        while !left.is_zero() {
            tokio::time::sleep(tick).await;
            waited += tick;
            left = left.saturating_sub(tick.div_f64(crowding()).max(Duration::from_micros(1)));
            // A census is slow, so it is taken only for a wait that crowding has stretched.
            let is_stretched = !left.is_zero() && waited >= self.0.max(TICK);
            if is_stretched
                && crowding_by_census().is_some_and(|crowding| waited.div_f64(crowding) >= self.0)
            {
                return;
            }
        }
    }
}
