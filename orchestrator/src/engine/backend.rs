//! What a round asks of a cluster or the simulator. A back end only carries tasks out: who does
//! what, from whom and at which prices is decided in `round`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_cell::Reach;
use cellcache_codes::{Newcomer, Prices, Slot, Source, Turn};
use cellcache_results::round_record::{Outcome, Overheads};
use cellcache_scenario::Point;

/// A goal says what one device must get.
#[derive(Clone, Copy)]
pub enum Goal {
    Repair(Slot),
    /// The device gets the file. The task stands for `count` downloads; real nodes do one.
    Download {
        count: u64,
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
    pub goal: Goal,
    /// A repair names its newcomer here.
    pub device: String,
    /// A slot's entry is `true` if the slot has no live holder.
    pub vacant: Arc<[bool]>,
    /// In a cell with distances, this says what the device reaches.
    pub reach: Option<Reach>,
    /// Each link into the device has a price, which includes the path loss.
    pub prices: Prices,
}

impl Task {
    pub fn new(point: &Point, goal: Goal, vacant: Arc<[bool]>, reach: Option<Reach>) -> Self {
        let mut task = Self {
            goal,
            device: String::new(),
            prices: point.prices.for_receiver(goal.slot(), vacant.len()),
            vacant,
            reach,
        };
        for slot in Slot::first(task.vacant.len()) {
            task.prices.d2d[slot.index()] *= task.price_factor(Source::Slot(slot)).unwrap_or(1.0);
        }
        task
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
    /// Repairs are sorted by slot.
    pub tasks: Vec<(Task, Outcome)>,
    /// The helpers and the base station used this much CPU time.
    pub helper_cpu: Duration,
    /// If the newcomers cooperated, they took these turns in this order.
    pub turns: Vec<Turn>,
    /// Real processes took this long from the start to the last verified result.
    pub elapsed: Option<Duration>,
}

/// A back end reports here the nodes that die by themselves, and not by the churn.
pub trait Failures {
    /// The holder of `slot`, or its newcomer, is gone.
    fn lose(&mut self, slot: Slot);

    /// Asks for another newcomer for `slot`. Returns `false` if the cell has no empty device.
    fn replace(&mut self, slot: Slot) -> bool;

    /// Returns the repair of `slot` as it stands, now that newcomers may have been replaced by
    /// devices in other places. Returns `None` outside a round's repairs.
    fn task_of(&self, slot: Slot) -> Option<Task>;
}

/// Work is a set of tasks that a back end has taken on.
pub trait Work: Send + 'static {
    /// This may run on another thread, after later rounds have started.
    fn finish(self, point: &Point) -> Result<Done>;
}

/// A back end that does its tasks at once has nothing left to finish.
impl Work for Done {
    fn finish(self, _point: &Point) -> Result<Done> {
        Ok(self)
    }
}

/// A point starts from this state. A fresh point has no vacant slot and no earlier repairs.
pub struct Start {
    pub vacant: Vec<Slot>,
    /// The point has had this many newcomers before.
    pub earlier_repairs: u64,
}

pub trait Backend {
    type Work: Work;

    /// Whether real nodes do the tasks.
    const IS_REAL: bool;

    /// Returns about how long a batch of rounds should take, with the writing of its rows. That
    /// bounds its memory too. `None` means that each round must be settled before the next starts.
    fn batch_time(&self) -> Option<Duration>;

    /// Places the file for a point.
    async fn begin(&mut self, point: &Point, start: Start) -> Result<()>;

    /// The holders of these slots leave.
    async fn depart(&mut self, slots: &[Slot]) -> Result<()>;

    /// The last holder of this slot comes back with its data. Returns `false` if its node has failed
    /// meanwhile.
    fn come_back(&mut self, slot: Slot) -> bool;

    /// Reports the holders that have died unnoticed.
    fn find_failures(&mut self, failures: &mut dyn Failures);

    /// Takes on tasks that run at the same time: a round's repairs, or one download.
    async fn start(
        &mut self,
        point: &Point,
        tasks: Vec<Task>,
        failures: &mut dyn Failures,
    ) -> Result<Self::Work>;

    /// Comes after a batch, with its rounds' repairs in order, and before they are finished.
    async fn settle(&mut self, batch: Vec<&mut Self::Work>) -> Result<()>;

    /// Reads the last meters, and recovers the file if `recover` is set.
    async fn end(&mut self, point: &Point, recover: bool) -> Result<()>;

    /// Returns what was measured for this point outside its repairs and downloads.
    fn overheads(&self) -> Option<Overheads>;
}
