//! What the round loop asks of a cluster or the simulator, and what it gets back.

use std::time::Duration;

use anyhow::Result;
use cellcache_codes::{Slot, Source};
use cellcache_proto::Wire;
use serde::{Deserialize, Serialize};

use crate::churn::{Cell, Round};
use crate::scenario::Point;
use crate::summary::{PeakMemory, Traffic};

pub trait Backend {
    /// Places the file for a point, on the slots that `cell` has a holder for.
    async fn begin(&mut self, point: &Point, cell: &Cell) -> Result<()>;

    /// Plays the cell's next rounds, at least one and at most `most`, or none if its churn has run
    /// out.
    async fn play(&mut self, point: &Point, cell: &mut Cell, most: u32) -> Result<Vec<Played>>;

    /// Reads the last meters, and recovers the file if `recover` is set.
    async fn end(&mut self, point: &Point, recover: bool) -> Result<()>;

    /// What was measured for this point outside its repairs and downloads.
    fn overheads(&self) -> Option<Overheads>;
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Overheads {
    pub traffic: Traffic,
    pub peak_memory: PeakMemory,
    pub base_station_restarts: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Played {
    pub round: Round,
    /// The slots that were vacant when the live set was frozen.
    pub lost: Vec<Slot>,
    /// What the live slots then lacked to give the file back: rank(all) − rank(live), in bytes.
    pub floor_bytes: u64,
    pub repairs: Vec<Repair>,
    pub downloads: Vec<Download>,
    /// CPU time of the helpers and the base station during the repairs.
    pub helper_cpu: Duration,
}

#[derive(Serialize, Deserialize)]
pub struct Repair {
    pub slot: Slot,
    pub floor_bytes: u64,
    pub outcome: Outcome,
}

/// Downloads that went alike. The simulator plans once for all that meet the same vacancies.
#[derive(Serialize, Deserialize)]
pub struct Download {
    pub count: u64,
    pub outcome: Outcome,
}

/// A finished repair or download.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub transfers: Vec<Transfer>,
    /// `None` in the simulator. Otherwise the result matched its digest.
    pub measured: Option<Measured>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Measured {
    pub elapsed: Duration,
    pub planning: Duration,
    pub cpu: Duration,
    /// What disturbed it.
    pub incidents: Vec<String>,
}

/// One link of a repair or download.
#[derive(Serialize, Deserialize)]
pub struct Transfer {
    pub source: Source,
    pub planned: u64,
    pub metered: Option<Metered>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Metered {
    /// By the receiver's meter; by the sender's for an attempt whose receiver died.
    pub payload: u64,
    /// By the sender's meter, if that could be read.
    pub payload_sent: Option<u64>,
    /// The part of the payload that did not go into the result.
    pub wasted: u64,
    /// What both ends sent.
    pub wire: Wire,
    /// What both ends received.
    pub wire_received: u64,
    /// Datagrams that were sent and never arrived.
    pub lost_datagrams: u64,
}

impl Transfer {
    /// What is priced: the payload, or in the simulator the plan.
    pub fn bytes(&self) -> u64 {
        self.metered.map_or(self.planned, |metered| metered.payload)
    }
}

impl Outcome {
    pub fn is_disturbed(&self) -> bool {
        self.measured
            .as_ref()
            .is_some_and(|measured| !measured.incidents.is_empty())
    }

    /// The (D2D, BS) totals of some count.
    pub fn split(&self, count: impl Fn(&Transfer) -> u64) -> crate::summary::Split {
        let mut split = crate::summary::Split::default();
        for transfer in &self.transfers {
            *(if transfer.source == Source::BaseStation {
                &mut split.bs
            } else {
                &mut split.d2d
            }) += count(transfer);
        }
        split
    }

    /// As [`split`](Self::split), of something that the meters count.
    pub fn metered(&self, count: impl Fn(Metered) -> u64) -> crate::summary::Split {
        self.split(|transfer| transfer.metered.map_or(0, &count))
    }

    /// What it cost `receiver`.
    pub fn cost(&self, point: &Point, receiver: Option<Slot>) -> f64 {
        self.transfers
            .iter()
            .map(|transfer| transfer.bytes() as f64 * point.prices.of(receiver, transfer.source))
            .sum()
    }
}

pub fn lost_slots(vacant: &[bool]) -> Vec<Slot> {
    (0..vacant.len() as u32)
        .map(Slot)
        .filter(|slot| vacant[slot.index()])
        .collect()
}

impl Repair {
    pub fn new(point: &Point, slot: Slot, vacant: &[bool], outcome: Outcome) -> Result<Self> {
        Ok(Self {
            slot,
            floor_bytes: point.cache.floor(slot, vacant)? as u64 * point.symbol_bytes,
            outcome,
        })
    }
}

impl Played {
    pub fn new(
        point: &Point,
        round: Round,
        vacant: &[bool],
        repairs: Vec<Repair>,
        downloads: Vec<Download>,
    ) -> Result<Self> {
        let floor_bytes = point.cache.shortfall(vacant)? as u64 * point.symbol_bytes;
        Ok(Self {
            round,
            lost: lost_slots(vacant),
            floor_bytes,
            repairs,
            downloads,
            helper_cpu: Duration::ZERO,
        })
    }
}

impl Overheads {
    /// Adds those of the same point before it was resumed. Repairs and downloads are tallied
    /// elsewhere.
    pub fn add(&mut self, earlier: &Self) {
        self.traffic.upload += earlier.traffic.upload;
        self.traffic.placement += earlier.traffic.placement;
        self.traffic.recovery += earlier.traffic.recovery;
        self.traffic.abandoned += earlier.traffic.abandoned;
        self.traffic.control += earlier.traffic.control;
        self.traffic.background += earlier.traffic.background;
        self.peak_memory.node = self.peak_memory.node.max(earlier.peak_memory.node);
        self.peak_memory.base_station = self
            .peak_memory
            .base_station
            .max(earlier.peak_memory.base_station);
        self.base_station_restarts += earlier.base_station_restarts;
    }
}
