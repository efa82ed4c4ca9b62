//! How far a sweep is, and how long it will take: a bar on a terminal, and otherwise a log line now
//! and then.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use cellcache_proto::lock;
use indicatif::{HumanDuration, ProgressBar};
use tokio::task::JoinHandle;

use super::console;

const REDRAW_EVERY: Duration = Duration::from_millis(200);
/// A short sweep logs nothing, and a long one ever more rarely.
const FIRST_LOG_AFTER: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

struct Position {
    /// This names the point under way.
    name: String,
    rounds: u64,
    /// The total counts all points. With a precision, it is an estimate.
    total: u64,
    /// This share of the round under way is played.
    share: f64,
}

static POSITION: Mutex<Position> = Mutex::new(Position {
    name: String::new(),
    rounds: 0,
    total: 0,
    share: 0.0,
});

/// Tells how much of a long round is played.
pub fn within_round(share: f64) {
    lock(&POSITION).share = share.clamp(0.0, 1.0);
}

/// Shows the progress for as long as it lives.
pub struct Progress {
    bar: ProgressBar,
    display: JoinHandle<()>,
}

impl Progress {
    /// Of `total` rounds over all points, `earlier` ones were played before.
    pub fn new(earlier: u64, total: u64) -> Self {
        *lock(&POSITION) = Position {
            name: String::new(),
            rounds: earlier,
            total,
            share: 0.0,
        };
        let bar = console::new_bar(total, "{prefix} {wide_bar} {msg}");
        Self {
            display: tokio::spawn(display(bar.clone(), earlier)),
            bar,
        }
    }

    pub fn is_hidden(&self) -> bool {
        self.bar.is_hidden()
    }

    pub fn set_name(&self, name: &str) {
        lock(&POSITION).name = name.into();
    }

    /// Corrects the total by how many rounds are still to come.
    pub fn expect(&self, more_rounds: u64) {
        let mut position = lock(&POSITION);
        position.total = position.rounds.saturating_add(more_rounds);
    }

    pub fn add_rounds(&self, rounds: u64) {
        let mut position = lock(&POSITION);
        position.rounds += rounds;
        position.share = 0.0;
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.display.abort();
        self.bar.finish_and_clear();
    }
}

async fn display(bar: ProgressBar, earlier: u64) {
    let start = Instant::now();
    let mut next_log = FIRST_LOG_AFTER;
    loop {
        tokio::time::sleep(REDRAW_EVERY).await;
        let position = lock(&POSITION);
        let elapsed = start.elapsed();
        let status = status(&position, earlier, elapsed);
        if !bar.is_hidden() {
            bar.set_prefix(position.name.clone());
            bar.set_length(position.total);
            bar.set_position(position.rounds);
            bar.set_message(status);
        } else if elapsed >= next_log {
            tracing::info!("{}: {status}", position.name);
            next_log = elapsed + elapsed.min(LONGEST_SILENCE);
        }
    }
}

fn status(position: &Position, earlier: u64, elapsed: Duration) -> String {
    let total = position.total;
    let count = format!("{} of {total} rounds", position.rounds);
    let done = position.rounds as f64 + position.share;
    let seconds = elapsed.as_secs_f64() * (total as f64 - done) / (done - earlier as f64);
    match Duration::try_from_secs_f64(seconds) {
        Ok(left) => format!("{count}, about {} left", HumanDuration(left)),
        Err(_) => count,
    }
}
