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
    pub prices: PriceBook,
    pub symbol_bytes: u64,
}

impl Point {
    /// `program` is this point's own, running.
    pub fn repairer<'a>(&'a self, program: Option<&'a Planning>) -> Repairer<'a> {
        Planning::repairer(program, &self.cache, self.planner)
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
