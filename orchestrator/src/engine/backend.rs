//! What a round asks of a cluster or the simulator. A back end only carries tasks out: who does
//! what, from whom and at which prices is decided in `round`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_cell::Reach;
use cellcache_codes::{Newcomer, Prices, Slot, Source, Turn};
use cellcache_results::round_record::{Outcome, Overheads};
use cellcache_scenario::Point;

/// What one device must get.
#[derive(Clone, Copy)]
pub enum Goal {
    Repair(Slot),
    /// The file. The task stands for `count` downloads, which on real nodes is one.
    Download {
        count: u64,
    },
}

impl Goal {
    /// The slot that it fills.
    pub fn slot(self) -> Option<Slot> {
        match self {
            Self::Repair(slot) => Some(slot),
            Self::Download { .. } => None,
        }
    }
}

/// A goal, and all that the device may plan from.
#[derive(Clone)]
pub struct Task {
    pub goal: Goal,
    /// The name of a repair's device.
    pub device: String,
    /// For each slot, whether it has no live holder.
    pub vacant: Arc<[bool]>,
    /// What the device reaches, in a cell with distances.
    pub reach: Option<Reach>,
    /// The price of each link into the device, path loss included.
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

    /// The slots whose holders or newcomers are too far, ascending.
    pub fn beyond_range(&self) -> Vec<Slot> {
        let is_beyond = self.reach.as_ref().map_or(&[][..], |it| &it.is_beyond);
        let slots = Slot::first(is_beyond.len());
        slots.filter(|slot| is_beyond[slot.index()]).collect()
    }

    /// For each slot, whether the device cannot fetch from it. To a planner, these are vacant.
    pub fn out_of_reach(&self) -> Arc<[bool]> {
        let Some(reach) = &self.reach else {
            return self.vacant.clone();
        };
        let both = self.vacant.iter().zip(&reach.is_beyond);
        both.map(|(&is_vacant, &is_beyond)| is_vacant || is_beyond)
            .collect()
    }

    /// The device of a repair.
    pub fn newcomer(&self) -> Option<Newcomer> {
        Some(Newcomer {
            slot: self.goal.slot()?,
            prices: self.prices.clone(),
            beyond_range: self.beyond_range(),
        })
    }
}

/// Tasks that were carried out. One is missing only if no device was left to do it.
#[derive(Default)]
pub struct Done {
    /// Repairs come by slot.
    pub tasks: Vec<(Task, Outcome)>,
    /// CPU time of the helpers and the base station.
    pub helper_cpu: Duration,
    /// If the newcomers cooperated: their turns, in order.
    pub turns: Vec<Turn>,
    /// On real processes, from the start to the last verified result.
    pub elapsed: Option<Duration>,
}

/// Where a back end reports the nodes that die by themselves, and not by the churn.
pub trait Failures {
    /// The holder of `slot`, or its newcomer, is gone.
    fn lose(&mut self, slot: Slot);

    /// Asks for another newcomer for `slot`. `false` if the cell has no empty device.
    fn replace(&mut self, slot: Slot) -> bool;

    /// The repair of `slot` as it stands, now that newcomers may have been replaced by devices in
    /// other places. `None` outside a round's repairs.
    fn task_of(&self, slot: Slot) -> Option<Task>;
}

/// Tasks that a back end has taken on.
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

/// Where a point starts. A fresh one has no vacant slot and no earlier repairs.
pub struct Start {
    pub vacant: Vec<Slot>,
    /// How many newcomers the point has had before.
    pub earlier_repairs: u64,
}

pub trait Backend {
    type Work: Work;

    /// Whether real nodes do the tasks.
    const IS_REAL: bool;

    /// About how long a batch of rounds should take, with the writing of its rows. That bounds its
    /// memory too. `None` if each round's work must be settled before the next round starts.
    fn batch_time(&self) -> Option<Duration>;

    /// Places the file for a point.
    async fn begin(&mut self, point: &Point, start: Start) -> Result<()>;

    /// The holders of these slots leave.
    async fn depart(&mut self, slots: &[Slot]) -> Result<()>;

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

    /// What was measured for this point outside its repairs and downloads.
    fn overheads(&self) -> Option<Overheads>;
}
