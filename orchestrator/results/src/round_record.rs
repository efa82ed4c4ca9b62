//! A round that has been played: what every repair and download moved over each link.

use std::time::Duration;

use cellcache_codes::{Slot, Source};
use serde::{Deserialize, Serialize};

use crate::prices::PriceBook;
use crate::summary::{Flow, PeakMemory, Split, Traffic};

#[derive(Default, Serialize, Deserialize)]
pub struct RoundRecord {
    /// Rounds are numbered from 1.
    pub number: u32,
    /// The round ended this long after the file was placed.
    pub time: f64,
    /// This many holders left in the round.
    pub departures: usize,
    /// This many holders came back with their data.
    #[serde(default)]
    pub returns: usize,
    /// The policy let this many vacant slots wait.
    #[serde(default)]
    pub deferred: usize,
    /// These are the departures of all devices so far, per unit of time that one was present.
    pub fitted_rate: f64,
    /// These slots were not live when the round came.
    pub lost: Vec<Slot>,
    /// The live slots then lacked this much to give the file back: rank(all) − rank(live), in
    /// bytes.
    pub floor_bytes: u64,
    /// If they lacked anything, they did so from this time in the round.
    #[serde(default)]
    pub undecodable_from: Option<f64>,
    /// A round has this if slots can become live within it, since it may then have several outages.
    #[serde(default)]
    pub outages: Option<RoundOutages>,
    /// Only a round whose transfers take time has this.
    #[serde(default)]
    pub timed: Option<Timed>,
    /// This says whether real processes played it.
    #[serde(default)]
    pub is_metered: bool,
    pub repairs: Vec<Repair>,
    pub downloads: Vec<Download>,
    /// The helpers and the base station used this CPU time during the repairs.
    pub helper_cpu: Duration,
    /// Real processes took this long, from the start of the repairs to the last verified slot.
    #[serde(default)]
    pub elapsed: Option<Duration>,
    /// These are in their order. The first round has the placement's too.
    #[serde(skip)]
    pub assignments: Vec<Assignment>,
    /// Devices were here at its end, if the round is one that is drawn.
    #[serde(skip)]
    pub scene: Vec<Placed>,
}

/// A round has these figures too if its transfers take time.
#[derive(Default, Serialize, Deserialize)]
pub struct Timed {
    /// This many vacant slots found no empty device.
    pub unfilled: usize,
    /// This says whether a node died by itself, and not by the churn.
    pub has_failures: bool,
    /// On the wall clock, no departure or job of the round began later than this.
    pub lateness: Option<Duration>,
    #[serde(skip)]
    pub timeline: Vec<Change>,
}

/// From this time on, a slot is in this state. A change without a slot is one of the whole file.
#[derive(Clone, Copy)]
pub struct Change {
    pub time: f64,
    pub slot: Option<Slot>,
    pub state: State,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// The slot is live, or the live slots determine the file.
    Live,
    Vacant,
    Repairing,
    /// The live slots do not determine the file.
    Outage,
}

/// An attempt at a repair or a download lasts from `start` to `end`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Span {
    pub start: f64,
    pub end: f64,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Done,
    /// The device left before it was done.
    Left,
}

/// These are the outages within one round.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RoundOutages {
    pub begun: u64,
    /// The round spent this long in outages, with any that began before it.
    pub time: f64,
}

/// An assignment gives a slot to a device.
pub struct Assignment {
    /// Round 0 is the placement.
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
    /// It needed at least this many base-station bytes. With cooperation, that is after the turns
    /// before it.
    pub floor_bytes: u64,
    pub outcome: Outcome,
    /// This is the newcomer's name.
    #[serde(skip)]
    pub device: String,
    /// It could not reach the holders or newcomers of these slots.
    #[serde(skip)]
    pub beyond_range: Vec<Slot>,
    /// If transfers take time, these slots were not live when it began to fetch.
    #[serde(skip)]
    pub lost: Option<Vec<Slot>>,
}

/// This stands for downloads that went alike. The simulator plans once for all that meet the same
/// vacancies.
#[derive(Serialize, Deserialize)]
pub struct Download {
    pub count: u64,
    pub outcome: Outcome,
}

/// An outcome is a repair or download that has ended.
#[derive(Default, Serialize, Deserialize)]
pub struct Outcome {
    pub transfers: Vec<Transfer>,
    /// This is `None` in a simulation whose transfers take no time.
    pub measured: Option<Measured>,
    /// This is set if transfers take time.
    #[serde(default)]
    pub span: Option<Span>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Measured {
    pub elapsed: Duration,
    pub planning: Duration,
    pub cpu: Duration,
    /// These say what disturbed it.
    pub incidents: Vec<String>,
}

/// A transfer is one link of a repair or download.
#[derive(Serialize, Deserialize)]
pub struct Transfer {
    pub source: Source,
    /// The first plan asked for these bytes. In a timed simulation, they are those that arrived.
    pub planned: u64,
    /// If transfers take time, these bytes went into the result.
    #[serde(default)]
    pub used: Option<u64>,
    pub metered: Option<Metered>,
    /// With path loss, the link's price is multiplied by this.
    #[serde(default)]
    pub price_factor: Option<f64>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Metered {
    /// The receiver's meter counts this, or the sender's for an attempt whose receiver died.
    pub payload: u64,
    /// The sender's meter counts this, if it could be read.
    pub payload_sent: Option<u64>,
    /// This part of the payload did not go into the result.
    pub wasted: u64,
    /// Both ends together sent this many bytes.
    pub wire_sent: u64,
    /// This many datagrams held those bytes.
    pub datagrams: u64,
    /// Both ends together received this many bytes.
    pub wire_received: u64,
    /// This many datagrams were sent and never arrived.
    pub lost_datagrams: u64,
}

/// Overheads are what was measured for a point outside its repairs and downloads.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Overheads {
    pub traffic: Traffic,
    pub peak_memory: PeakMemory,
    pub base_station_restarts: u32,
}

impl RoundRecord {
    /// Returns the most repair bytes that one device sent and received.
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

    /// Returns what is priced: the payload, or in the simulator the plan.
    pub fn bytes(&self) -> u64 {
        self.metered.map_or(self.planned, |metered| metered.payload)
    }

    /// Returns the part of those bytes that went into no result.
    pub fn wasted(&self) -> u64 {
        match self.metered {
            Some(metered) => metered.wasted,
            None => self
                .planned
                .saturating_sub(self.used.unwrap_or(self.planned)),
        }
    }
}

impl Measured {
    /// A device that has left gives no report.
    pub fn of_a_device_that_left() -> Self {
        Self {
            incidents: vec!["the device left".into()],
            ..Self::default()
        }
    }
}

impl Outcome {
    /// Returns whether the device left before it was done.
    pub fn has_left(&self) -> bool {
        self.span.is_some_and(|span| span.ending == Ending::Left)
    }

    pub fn is_disturbed(&self) -> bool {
        self.measured
            .as_ref()
            .is_some_and(|measured| !measured.incidents.is_empty())
    }

    /// Returns the D2D and base-station totals of some count.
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

    /// Returns the [`split`](Self::split) of something that the meters count.
    pub fn metered(&self, count: impl Fn(Metered) -> u64) -> Split {
        self.split(|transfer| transfer.metered.map_or(0, &count))
    }

    /// Returns what it cost `receiver`.
    pub fn cost(&self, prices: &PriceBook, receiver: Option<Slot>) -> f64 {
        let cost = |transfer: &Transfer| transfer.bytes() as f64 * transfer.price(prices, receiver);
        self.transfers.iter().map(cost).sum()
    }

    /// Adds up the prices of the sources that sent anything.
    pub fn contact_price(&self, prices: &PriceBook, receiver: Option<Slot>) -> f64 {
        let used = self.transfers.iter().filter(|it| it.bytes() > 0);
        used.fold(0.0, |sum, it| sum + it.price(prices, receiver))
    }

    /// Returns the cost if every byte on the wire were paid for, in both directions.
    pub fn wire_cost(&self, prices: &PriceBook, receiver: Option<Slot>) -> f64 {
        let mut cost = 0.0;
        for transfer in &self.transfers {
            let bytes = transfer.metered.map_or(0, |metered| metered.wire_sent);
            cost += bytes as f64 * transfer.price(prices, receiver);
        }
        cost
    }
}

/// Adds up all that the meters counted on these links.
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
