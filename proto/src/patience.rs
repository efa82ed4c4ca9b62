//! Deadlines that tell a silent peer from a busy host.

use std::sync::LazyLock;
use std::time::Duration;

/// How long to wait. Time counts more slowly while more processes want to run than the host has cores, because a
/// peer on the same host, or this process itself, may then simply not have had its turn.
#[derive(Clone, Copy, Debug)]
pub struct Patience(pub Duration);

impl Patience {
    /// The same, `factor` times as long.
    pub fn times(self, factor: u32) -> Self {
        Self(self.0 * factor)
    }

    /// The future's output, or `None` if patience runs out first.
    pub async fn wait<F: Future>(self, future: F) -> Option<F::Output> {
        tokio::select! {
            biased;
            output = future => Some(output),
            () = self.run_out() => None,
        }
    }

    async fn run_out(self) {
        let (tick, mut left) = (self.0.min(Duration::from_millis(100)), self.0);
        while !left.is_zero() {
            tokio::time::sleep(tick).await;
            left = left.saturating_sub(tick.div_f64(crowding()).max(Duration::from_micros(1)));
        }
    }
}

/// Runnable threads per core, from 1 up to a cap that keeps every wait finite.
fn crowding() -> f64 {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
    let runnable = load.split([' ', '/']).nth(3).and_then(|count| count.parse::<f64>().ok()).unwrap_or(0.0);
    ((runnable - 1.0) / *CORES as f64).clamp(1.0, 20.0)
}
