//! What a search shares with the thread that waits for it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Tells how far a search is, and can stop it.
#[derive(Default)]
pub struct Watch {
    is_stopped: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
    best: Mutex<Option<f64>>,
}

impl Watch {
    /// Makes the search return its best code so far, within a moment.
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    /// Returns whether [`stop`](Self::stop) was called.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Returns the share of the work that is done.
    pub fn share_done(&self) -> f64 {
        let total = self.total.load(Ordering::Relaxed).max(1);
        self.done.load(Ordering::Relaxed) as f64 / total as f64
    }

    /// Returns the cost of a round for the best code so far, in prices times files. The estimate is
    /// a little low, since the code was picked on the same sample.
    pub fn best_cost(&self) -> Option<f64> {
        *self.best.lock().ok()?
    }

    pub(crate) fn expect(&self, total: usize) {
        self.total.store(total, Ordering::Relaxed);
    }

    pub(crate) fn advance(&self, work: usize) {
        self.done.fetch_add(work, Ordering::Relaxed);
    }

    pub(crate) fn set_best_cost(&self, cost: f64) {
        if let Ok(mut best) = self.best.lock() {
            *best = Some(cost);
        }
    }
}
