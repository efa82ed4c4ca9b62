//! What the engine notes of one round, until all of its tasks are handed in.

use std::sync::Arc;
use std::time::Duration;

use cellcache_results::round_record::{Assignment, Change, Placed};

use super::task::{Done, Later};

/// A round has the changes and the downloads up to its time. It has the repairs that begin at that
/// time, and the newcomers that replace others before the next round.
#[derive(Default)]
pub struct RoundLog {
    pub number: u32,
    /// The round before came at this time.
    pub start: f64,
    pub time: f64,
    pub fitted_rate: f64,
    /// These slots were not live at the start.
    pub vacant_at_start: Vec<bool>,
    /// These are in their order. If transfers take no time, they are only departures and returns.
    pub changes: Vec<Change>,
    /// These slots were not live at the round's time.
    pub vacant: Arc<[bool]>,
    pub departures: usize,
    pub returns: usize,
    /// The policy let this many vacant slots wait.
    pub deferred: usize,
    /// This many vacant slots found no empty device.
    pub unfilled: usize,
    pub has_failures: bool,
    pub lateness: Option<Duration>,
    pub assignments: Vec<Assignment>,
    pub scene: Vec<Placed>,
    /// This many repairs were begun.
    pub repairs: usize,
    /// This many tasks are not handed in yet.
    pub open_tasks: usize,
    pub done: Done,
    pub later: Vec<Later>,
}
