//! One point of a sweep.

use std::sync::Arc;

use cellcache_codes::{Cache, CodeSpec, Cooperation, Placement, Planner, Repairer};
use cellcache_exec::Planning;
use cellcache_results::prices::PriceBook;
use cellcache_results::summary::Settings;

/// A point has one value of every setting.
#[derive(Clone)]
pub struct Point {
    pub index: usize,
    /// This is the index of its scenario in the study.
    pub scenario: usize,
    /// These are its settings as summary.json has them.
    pub settings: Settings,
    /// The results show the code by this name.
    pub code: String,
    pub spec: Arc<CodeSpec>,
    pub cache: Arc<Cache>,
    pub planner: Planner,
    /// This is set if the planner is a program that may run.
    pub program: Option<cellcache_exec::Settings>,
    pub placement: Placement,
    pub cooperation: Cooperation,
    pub delta: f64,
    /// If transfers take time, one unit of time lasts this many seconds.
    pub time_unit: Option<f64>,
    pub policy: Policy,
    pub contact_bytes: u64,
    pub prices: PriceBook,
    pub symbol_bytes: u64,
}

/// A policy decides which vacant slots a round repairs.
#[derive(Clone)]
pub enum Policy {
    /// A round repairs all of them, if there are at least this many.
    Threshold(usize),
    /// A user's program decides. It has `settings` if it may run.
    Program {
        path: String,
        settings: Option<cellcache_exec::Settings>,
    },
}

impl Policy {
    /// Returns `None` for a program.
    pub fn threshold(&self) -> Option<usize> {
        match self {
            Self::Threshold(threshold) => Some(*threshold),
            Self::Program { .. } => None,
        }
    }

    /// Returns the path of a program.
    pub fn program(&self) -> Option<&str> {
        match self {
            Self::Threshold(_) => None,
            Self::Program { path, .. } => Some(path),
        }
    }

    /// Returns whether a round may let a vacant slot wait.
    pub fn may_defer(&self) -> bool {
        self.threshold() != Some(1)
    }
}

impl Point {
    /// `program` is this point's own, running.
    pub fn repairer<'a>(&'a self, program: Option<&'a Planning>) -> Repairer<'a> {
        Planning::repairer(program, &self.cache, self.planner)
            .with_contact_cost(self.contact_bytes as f64 / self.symbol_bytes as f64)
    }

    /// Returns whether `contact_bytes` can change its plans.
    pub fn weighs_contacts(&self) -> bool {
        self.planner == Planner::Cheapest && self.contact_bytes > 0
    }

    /// Returns the stored symbols per symbol of the file.
    pub fn storage(&self) -> f64 {
        let shape = self.cache.shape();
        shape.encoded_symbols() as f64 / shape.file_symbols as f64
    }

    pub fn encoded_bytes(&self) -> u64 {
        (self.cache.shape().n * self.cache.shape().alpha) as u64 * self.symbol_bytes
    }

    /// Returns what one slot of a Reed-Solomon code of the same rate would store, which is the
    /// unit of the costs per lost node.
    pub fn unit_bytes(&self) -> f64 {
        let shape = self.cache.shape();
        (shape.file_symbols * shape.n) as f64 * self.symbol_bytes as f64
            / (shape.k * self.cache.slots()) as f64
    }
}

/// These points differ only in a price that their planner ignores. One run serves them all.
pub struct Group {
    pub points: Vec<Point>,
}

impl Group {
    pub fn lead(&self) -> &Point {
        &self.points[0]
    }
}
