//! A round that has been played: what every repair and download moved over each link.

use std::time::Duration;

use cellcache_codes::{Slot, Source};
use serde::{Deserialize, Serialize};

use crate::prices::PriceBook;
use crate::summary::{Flow, PeakMemory, Split, Traffic};

#[derive(Default, Serialize, Deserialize)]
pub struct RoundRecord {
    /// From 1.
    pub number: u32,
    /// When it ended, since the file was placed.
    pub time: f64,
    /// How many holders left in it.
    pub departures: usize,
    /// Departures of all devices so far, per unit of time that one was present.
    pub fitted_rate: f64,
    /// The slots that were vacant when the live set was frozen.
    pub lost: Vec<Slot>,
    /// What the live slots then lacked to give the file back: rank(all) − rank(live), in bytes.
    pub floor_bytes: u64,
    /// If they lacked anything: the time in this round from which they did.
    #[serde(default)]
    pub undecodable_from: Option<f64>,
    /// Whether real processes played it.
    #[serde(default)]
    pub is_metered: bool,
    pub repairs: Vec<Repair>,
    pub downloads: Vec<Download>,
    /// CPU time of the helpers and the base station during the repairs.
    pub helper_cpu: Duration,
    /// On real processes, from the start of the repairs to the last verified slot.
    #[serde(default)]
    pub elapsed: Option<Duration>,
    /// In their order. The first round has the placement's too.
    #[serde(skip)]
    pub assignments: Vec<Assignment>,
    /// Where devices were at its end, if the round is one that is drawn.
    #[serde(skip)]
    pub scene: Vec<Placed>,
}

/// A slot going to a device.
pub struct Assignment {
    /// 0 for the placement.
    pub round: u32,
    pub slot: Slot,
    pub device: String,
}

pub struct Placed {
    pub device: String,
    pub slot: Option<Slot>,
    pub position: [f64; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Repair {
    pub slot: Slot,
    /// The fewest base-station bytes that it could have used. With cooperation, after the turns
    /// before it.
    pub floor_bytes: u64,
    pub outcome: Outcome,
    /// The newcomer's name.
    #[serde(skip)]
    pub device: String,
    /// The slots whose holders or newcomers it could not reach.
    #[serde(skip)]
    pub beyond_range: Vec<Slot>,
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
    /// With path loss, what the link's price is multiplied by.
    #[serde(default)]
    pub price_factor: Option<f64>,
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
    pub wire_sent: u64,
    /// The datagrams that held it.
    pub datagrams: u64,
    /// What both ends received.
    pub wire_received: u64,
    /// Datagrams that were sent and never arrived.
    pub lost_datagrams: u64,
}

/// What was measured for a point outside its repairs and downloads.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Overheads {
    pub traffic: Traffic,
    pub peak_memory: PeakMemory,
    pub base_station_restarts: u32,
}

impl RoundRecord {
    /// The most repair bytes that one device sent and received.
    pub fn busiest_bytes(&self) -> u64 {
        let mut by_slot: Vec<u64> = Vec::new();
        let mut book = |slot: Slot, bytes: u64| {
            by_slot.resize(by_slot.len().max(slot.index() + 1), 0);
            by_slot[slot.index()] += bytes;
        };
        for repair in &self.repairs {
            for transfer in &repair.outcome.transfers {
                book(repair.slot, transfer.bytes());
                if let Source::Slot(sender) = transfer.source {
                    book(sender, transfer.bytes());
                }
            }
        }
        by_slot.into_iter().max().unwrap_or(0)
    }
}

impl Transfer {
    pub fn price(&self, prices: &PriceBook, receiver: Option<Slot>) -> f64 {
        prices.of(receiver, self.source) * self.price_factor.unwrap_or(1.0)
    }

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

    /// The D2D and base-station totals of some count.
    pub fn split(&self, count: impl Fn(&Transfer) -> u64) -> Split {
        let mut split = Split::default();
        for transfer in &self.transfers {
            match transfer.source {
                Source::Slot(_) => split.d2d += count(transfer),
                Source::BaseStation => split.bs += count(transfer),
            }
        }
        split
    }

    /// As [`split`](Self::split), of something that the meters count.
    pub fn metered(&self, count: impl Fn(Metered) -> u64) -> Split {
        self.split(|transfer| transfer.metered.map_or(0, &count))
    }

    /// What it cost `receiver`.
    pub fn cost(&self, prices: &PriceBook, receiver: Option<Slot>) -> f64 {
        let cost = |transfer: &Transfer| transfer.bytes() as f64 * transfer.price(prices, receiver);
        self.transfers.iter().map(cost).sum()
    }

    /// What it would cost if every byte on the wire were paid for, in both directions.
    pub fn wire_cost(&self, prices: &PriceBook, receiver: Option<Slot>) -> f64 {
        let mut cost = 0.0;
        for transfer in &self.transfers {
            let bytes = transfer.metered.map_or(0, |metered| metered.wire_sent);
            cost += bytes as f64 * transfer.price(prices, receiver);
        }
        cost
    }
}

/// All that the meters counted on these links.
pub fn flow(transfers: &[Transfer]) -> Flow {
    let mut flow = Flow::default();
    for metered in transfers.iter().filter_map(|transfer| transfer.metered) {
        flow += Flow {
            payload: metered.payload,
            wire: metered.wire_sent,
            datagrams: metered.datagrams,
        };
    }
    flow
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

#[doc(hidden)]
pub type Played = RoundRecord;
