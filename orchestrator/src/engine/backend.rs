//! What the engine asks of a cluster or the simulator. A back end only carries commands out: who
//! does what, from whom and at which prices is decided in `machine`.

use std::time::Duration;

use anyhow::Result;
use cellcache_codes::Slot;
use cellcache_results::round_record::Overheads;
use cellcache_scenario::Point;

use super::machine::{Command, Engine};
use super::task::Done;
use super::time::Time;

/// A point starts from this state. A fresh point has no vacant slot and no earlier repairs.
pub struct Start {
    pub time: Time,
    pub vacant: Vec<Slot>,
    /// The point has had this many newcomers before.
    pub earlier_repairs: u64,
}

pub trait Backend {
    /// Whether real nodes do the tasks.
    const IS_REAL: bool;

    /// Returns about how long a batch of rounds should take, with the writing of its rows. That
    /// bounds its memory too. `None` means that each round must be written as soon as it is over.
    fn batch_time(&self) -> Option<Duration>;

    /// Places the file for a point.
    async fn begin(&mut self, point: &Point, start: Start) -> Result<()>;

    /// Carries out a command, or sets it going, and tells the engine of what has ended.
    async fn obey(&mut self, point: &Point, command: Command, engine: &mut Engine) -> Result<()>;

    /// Returns the time up to which the back end has nothing to tell.
    fn horizon(&self) -> Time;

    /// The engine has reached the horizon. The back end tells what happens then, or moves it on.
    async fn pass_time(&mut self, point: &Point, engine: &mut Engine) -> Result<()>;

    /// Reports the holders that have died unnoticed.
    fn find_failures(&mut self, engine: &mut Engine);

    /// Comes after a batch, with the tasks of each of its rounds, and before they are recorded.
    async fn settle(&mut self, batch: Vec<&mut Done>) -> Result<()>;

    /// Reads the last meters, and recovers the file if `recover` is set.
    async fn end(&mut self, point: &Point, recover: bool) -> Result<()>;

    /// Returns what was measured for this point outside its repairs and downloads.
    fn overheads(&self) -> Option<Overheads>;
}
