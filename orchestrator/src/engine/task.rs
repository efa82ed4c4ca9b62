//! What one device is to do, and what has come of it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_cell::Reach;
use cellcache_codes::{Newcomer, Prices, Slot, Source, Turn};
use cellcache_results::round_record::Outcome;
use cellcache_scenario::Point;

use super::time::Time;

/// This numbers the attempts at repairs and downloads, in the order in which they begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub u64);

/// A goal says what one device must get.
#[derive(Clone, Copy)]
pub enum Goal {
    Repair(Slot),
    /// The device gets the file. The task stands for `count` downloads; real nodes do one.
    Download {
        count: u64,
        /// If transfers take time, the device gives up at this time, since it leaves.
        deadline: Time,
    },
}

impl Goal {
    /// Returns the slot that a repair fills, or `None` for a download.
    pub fn slot(self) -> Option<Slot> {
        match self {
            Self::Repair(slot) => Some(slot),
            Self::Download { .. } => None,
        }
    }
}

/// A task is a goal, with all that the device may plan from.
#[derive(Clone)]
pub struct Task {
    pub id: TaskId,
    /// The task is booked to this round.
    pub round: u32,
    /// The device got the task at this time.
    pub start: Time,
    pub goal: Goal,
    /// A repair names its newcomer here.
    pub device: String,
    /// A slot's entry is `true` if the slot is not live.
    pub vacant: Arc<[bool]>,
    /// In a cell with distances, this says what the device reaches.
    pub reach: Option<Reach>,
    /// Each link into the device has a price, which includes the path loss.
    pub prices: Prices,
    /// If transfers take time, a newcomer that cooperates may have a part other than its own repair.
    pub turn: Option<Turn>,
}

impl Task {
    /// Multiplies the price of each D2D link by its path loss.
    pub(super) fn add_path_loss(&mut self) {
        let factors = self.reach.as_ref().and_then(|it| it.price_factors.as_ref());
        for (price, factor) in self
            .prices
            .d2d
            .iter_mut()
            .zip(factors.into_iter().flatten())
        {
            *price *= factor;
        }
    }

    pub fn price_factor(&self, source: Source) -> Option<f64> {
        match source {
            Source::Slot(slot) => Some(self.reach.as_ref()?.price_factors.as_ref()?[slot.index()]),
            Source::BaseStation => None,
        }
    }

    /// Returns the slots whose holders or newcomers are too far, ascending.
    pub fn beyond_range(&self) -> Vec<Slot> {
        let is_beyond = self.reach.as_ref().map_or(&[][..], |it| &it.is_beyond);
        let slots = Slot::first(is_beyond.len());
        slots.filter(|slot| is_beyond[slot.index()]).collect()
    }

    /// Marks each slot that the device cannot fetch from. To a planner, these slots are vacant.
    pub fn out_of_reach(&self) -> Arc<[bool]> {
        let Some(reach) = &self.reach else {
            return self.vacant.clone();
        };
        let both = self.vacant.iter().zip(&reach.is_beyond);
        both.map(|(&is_vacant, &is_beyond)| is_vacant || is_beyond)
            .collect()
    }

    /// Returns the newcomer of a repair, or `None` for a download.
    pub fn newcomer(&self) -> Option<Newcomer> {
        Some(Newcomer {
            slot: self.goal.slot()?,
            prices: self.prices.clone(),
            beyond_range: self.beyond_range(),
        })
    }
}

/// These tasks were carried out. A task is missing only if no device was left to do it.
#[derive(Default)]
pub struct Done {
    pub tasks: Vec<(Task, Outcome)>,
    /// The helpers and the base station used this much CPU time for the repairs.
    pub helper_cpu: Duration,
    /// If the newcomers cooperated within no time, they took these turns in this order.
    pub turns: Vec<Turn>,
    /// Real processes took this long from the start of the repairs to the last verified result.
    pub elapsed: Option<Duration>,
}

impl Done {
    pub fn add(&mut self, other: Self) {
        if self.tasks.is_empty() {
            self.tasks = other.tasks;
        } else {
            self.tasks.extend(other.tasks);
        }
        self.helper_cpu += other.helper_cpu;
        self.turns.extend(other.turns);
        self.elapsed = self.elapsed.or(other.elapsed);
    }
}

/// This works out what some tasks moved. It may run on another thread, after later rounds.
pub type Later = Box<dyn FnOnce(&Point) -> Result<Done> + Send>;

/// A back end hands in this for tasks that took no time.
pub enum Work {
    Done(Done),
    Later(Later),
}

/// Lists the slots that are marked.
pub fn vacant_slots(vacant: &[bool]) -> Vec<Slot> {
    let slots = Slot::first(vacant.len());
    slots.filter(|slot| vacant[slot.index()]).collect()
}
