//! The CSV files of a result folder, each with the struct of its rows.
//!
//! A new column is a field at the end of a struct, since released columns keep their places. Older
//! folders lack it, so its type must allow an empty cell: an `Option`, a `String` or a `SlotList`.

use cellcache_codes::{Slot, Source};

use crate::columns::{Cell, Column, Line, SlotList, sheets};
use crate::round_record::{Ending, State};
use crate::summary::Split;

/// A row is one line of a sheet. The `sheets!` macro implements this trait.
pub trait Row: Sized {
    const SHEET: Sheet;
    const COLUMNS: &[Column];

    /// Appends the row to `text`, with its line end.
    fn write(&self, text: &mut String);

    fn parse(line: &impl Line) -> anyhow::Result<Self>;
}

// Every stored file has the `first` columns, so that number never changes.
// Sheets are written in this order. A round is finished once its row is in the last.
sheets! {
    /// Only real processes fill `wire_bytes` and `cpu_ms`. The other optional columns need real
    /// processes or a `time_unit`, and the last three need a `time_unit`.
    Repairs in "repairs.csv", first 15: struct RepairRow {
        point: usize,
        round: u64,
        slot: Slot,
        lost_slots: SlotList,
        d2d_bytes: u64,
        bs_bytes: u64,
        cost: f64,
        floor_bs_bytes: u64,
        time: f64,
        wire_bytes: Option<u64>,
        wasted_bytes: Option<u64>,
        elapsed_ms: Option<f64>,
        cpu_ms: Option<f64>,
        disturbed: Option<bool>,
        incidents: Option<String>,
        unreachable_slots: SlotList,
        device: String,
        start: Option<f64>,
        end: Option<f64>,
        outcome: Option<Ending>,
    }

    /// A transfer is one link of one repair. Only real processes fill the optional columns.
    Transfers in "transfers.csv", first 11: struct TransferRow {
        point: usize,
        round: u64,
        slot: Slot,
        source: Source,
        price: f64,
        cost: f64,
        planned_bytes: u64,
        payload_bytes: Option<u64>,
        payload_sent_bytes: Option<u64>,
        wire_bytes: Option<u64>,
        wire_received_bytes: Option<u64>,
        /// With a `time_unit`, this tells the attempts at one slot apart.
        start: Option<f64>,
    }

    /// A download fills its optional columns as a repair does.
    Downloads in "downloads.csv", first 11: struct DownloadRow {
        point: usize,
        round: u64,
        d2d_bytes: u64,
        bs_bytes: u64,
        cost: f64,
        wire_bytes: Option<u64>,
        wasted_bytes: Option<u64>,
        elapsed_ms: Option<f64>,
        cpu_ms: Option<f64>,
        disturbed: Option<bool>,
        incidents: Option<String>,
        start: Option<f64>,
        end: Option<f64>,
        outcome: Option<Ending>,
    }

    /// A link's row adds up its repairs over all rounds. A later row replaces an earlier one.
    Links in "links.csv", first 6: struct LinkRow {
        point: usize,
        slot: Slot,
        source: Source,
        price: f64,
        bytes: u64,
        cost: f64,
    }

    /// A holder's row says that a device got a slot. Round 0 is the placement.
    Holders in "holders.csv", first 4: struct HolderRow {
        point: usize,
        round: u64,
        slot: Slot,
        device: String,
    }

    /// A position is where a device was at the end of a round. An empty device has no slot.
    Positions in "positions.csv", first 6: struct PositionRow {
        point: usize,
        round: u64,
        x: f64,
        y: f64,
        slot: Option<Slot>,
        device: String,
    }

    /// With a `time_unit`, a slot changes its state. A row without a slot is about the whole file.
    Timeline in "timeline.csv", first 5: struct TimelineRow {
        point: usize,
        round: u64,
        time: f64,
        slot: Option<Slot>,
        state: State,
    }

    /// A round's bytes and cost are those of its repairs. `wire_cost` and `contact_price` include
    /// its downloads.
    #[derive(Default)]
    Rounds in "rounds.csv", first 9: struct RoundRow {
        point: usize,
        round: u64,
        time: f64,
        lost_slots: SlotList,
        repairs: u64,
        d2d_bytes: u64,
        bs_bytes: u64,
        cost: f64,
        /// The live slots lacked this much to give the file back.
        floor_bs_bytes: u64,
        /// No device sent and received more repair bytes than this.
        busiest_bytes: Option<u64>,
        elapsed_ms: Option<f64>,
        /// If the live slots lacked anything, they did so from this time in the round.
        undecodable_from: Option<f64>,
        wire_cost: Option<f64>,
        /// This is the sum of the prices of all sources, each once per repair or download.
        contact_price: Option<f64>,
        /// The policy let this many vacant slots wait.
        deferred: Option<u64>,
        /// This many holders came back with their data.
        returns: Option<u64>,
        /// A return can end an outage within the round. So a round with one has the number of
        /// outages that began in it, and its time in outages.
        outages: Option<u64>,
        outage_time: Option<f64>,
        /// With a `time_unit`, this many of the repairs were attempts whose newcomer left.
        left: Option<u64>,
        /// With a `time_unit`, this many vacant slots found no empty device.
        unfilled: Option<u64>,
        /// On the wall clock, no departure or job began later than this.
        late_ms: Option<f64>,
    }
}

impl Sheet {
    /// Returns the first line of a new file, with its line end.
    pub fn header(self) -> String {
        let names: Vec<&str> = self.columns().iter().map(|column| column.name).collect();
        names.join(",") + "\n"
    }
}

impl TransferRow {
    /// Returns the bytes that are priced: the payload, or in a simulation the plan.
    pub fn bytes(&self) -> u64 {
        self.payload_bytes.unwrap_or(self.planned_bytes)
    }
}

impl RoundRow {
    pub fn bytes(&self) -> Split {
        Split {
            d2d: self.d2d_bytes,
            bs: self.bs_bytes,
        }
    }

    /// Returns whether the policy repaired, or had nothing to wait for. Such a round ends a *span*.
    /// Under a threshold, spans are independent of each other, although rounds are not.
    pub fn ends_span(&self) -> bool {
        self.repairs > 0 || self.deferred.unwrap_or(0) == 0
    }

    /// Counts one of the round's repairs, for a folder that was stored without rounds.csv.
    pub fn add(&mut self, repair: RepairRow) {
        self.time = repair.time;
        self.lost_slots = repair.lost_slots;
        self.repairs += 1;
        self.d2d_bytes = self.d2d_bytes.saturating_add(repair.d2d_bytes);
        self.bs_bytes = self.bs_bytes.saturating_add(repair.bs_bytes);
        self.cost += repair.cost;
    }
}
