//! Fills the rows of the CSV files from the rounds that were played.

use std::collections::BTreeMap;

use cellcache_codes::{Slot, Source};

use crate::columns::SlotList;
use crate::estimates::RoundTotals;
use crate::prices::PriceBook;
use crate::round_record::{Measured, Outcome, RoundRecord, Transfer};
use crate::sheet::{
    DownloadRow, HolderRow, LinkRow, PositionRow, RepairRow, RoundRow, Row, Sheet, TimelineRow,
    TransferRow,
};
use crate::statistics::milliseconds;
use crate::summary::Split;

/// Later rounds have no rows in timeline.csv.
pub const LAST_IN_TIMELINE: u32 = 5000;

/// This holds the text of new rows for each sheet, until a folder appends it.
#[derive(Default)]
pub struct Rows([String; Sheet::ALL.len()]);

impl Rows {
    pub fn of(&self, sheet: Sheet) -> &str {
        &self.0[sheet as usize]
    }

    /// Adds a row, which is formatted only once however often it is repeated.
    fn repeat<R: Row>(&mut self, row: R, times: u64) {
        let mut line = String::new();
        row.write(&mut line);
        self.0[R::SHEET as usize].push_str(&line.repeat(times as usize));
    }

    fn add<R: Row>(&mut self, row: R) {
        row.write(&mut self.0[R::SHEET as usize]);
    }
}

/// This adds up the repair traffic by receiver and sender.
pub type LinkBytes = BTreeMap<(Slot, Source), LinkTotal>;

#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct LinkTotal {
    pub bytes: u64,
    /// The cost is at the prices of the run's first point. It counts only where path loss leaves a
    /// link no fixed price.
    pub cost: f64,
}

impl LinkTotal {
    pub fn add(&mut self, bytes: u64, cost: f64) {
        self.bytes = self.bytes.saturating_add(bytes);
        self.cost += cost;
    }
}

/// Rounds a time as the rows do. Twelve digits hide the rounding in round × Δ.
pub fn rounded_time(time: f64) -> f64 {
    format!("{time:.11e}").parse().unwrap_or(time)
}

/// Adds up a round at these prices.
pub fn totals(point: usize, prices: &PriceBook, played: &RoundRecord) -> RoundTotals {
    let mut totals = RoundTotals::default();
    let mut bytes = Split::default();
    let mut repair_cost = 0.0;
    let mut wire_cost = 0.0;
    let mut contact_price = 0.0;
    for repair in &played.repairs {
        contact_price += repair.outcome.contact_price(prices, Some(repair.slot));
        wire_cost += repair.outcome.wire_cost(prices, Some(repair.slot));
        bytes += repair.outcome.split(Transfer::bytes);
        repair_cost += repair.outcome.cost(prices, Some(repair.slot));
        totals.repair_floor_bytes += repair.floor_bytes;
    }
    for download in &played.downloads {
        let cost = download.outcome.cost(prices, None);
        wire_cost += download.outcome.wire_cost(prices, None);
        let own_contacts = download.outcome.contact_price(prices, None);
        let bytes = download.outcome.split(Transfer::bytes);
        totals.add_downloads(download.count, bytes, download.outcome.has_left());
        // One by one, so that adding up the rows gives the same digits.
        for _ in 0..download.count {
            totals.download_cost += cost;
            contact_price += own_contacts;
        }
    }
    let timed = played.timed.as_ref();
    let left = played.repairs.iter().filter(|it| it.outcome.has_left());
    totals.row = RoundRow {
        point,
        round: played.number.into(),
        time: rounded_time(played.time),
        lost_slots: SlotList::new(&played.lost),
        repairs: played.repairs.len() as u64,
        d2d_bytes: bytes.d2d,
        bs_bytes: bytes.bs,
        cost: repair_cost,
        floor_bs_bytes: played.floor_bytes,
        busiest_bytes: Some(played.busiest_bytes()),
        elapsed_ms: played.elapsed.map(milliseconds),
        undecodable_from: played.undecodable_from.map(rounded_time),
        wire_cost: played.is_metered.then_some(wire_cost),
        contact_price: Some(contact_price),
        deferred: Some(played.deferred as u64),
        returns: Some(played.returns as u64),
        outages: played.outages.map(|it| it.begun),
        outage_time: played.outages.map(|it| rounded_time(it.time)),
        left: timed.map(|_| left.count() as u64),
        unfilled: timed.map(|it| it.unfilled as u64),
        late_ms: timed.and_then(|it| it.lateness).map(milliseconds),
    };
    totals
}

/// Each incident starts with our own word, and may go on in a peer's.
fn incidents(measured: &Measured) -> String {
    let text = measured.incidents.join(" | ");
    text.replace([',', ';', '"'], " ")
}

/// Fills the columns that say what was fetched. They are a whole download, and part of a repair.
fn fetch_row(point: usize, played: &RoundRecord, outcome: &Outcome, cost: f64) -> DownloadRow {
    let bytes = outcome.split(Transfer::bytes);
    let measured = outcome.measured.as_ref();
    let metered = measured.filter(|_| played.is_metered);
    // A device that has left reports no times.
    let is_done = |_: &&Measured| !outcome.has_left();
    DownloadRow {
        point,
        round: played.number.into(),
        d2d_bytes: bytes.d2d,
        bs_bytes: bytes.bs,
        cost,
        wire_bytes: metered.map(|_| outcome.metered(|link| link.wire_sent).total()),
        wasted_bytes: measured.map(|_| outcome.split(Transfer::wasted).total()),
        elapsed_ms: measured.filter(is_done).map(|it| milliseconds(it.elapsed)),
        cpu_ms: metered.filter(is_done).map(|it| milliseconds(it.cpu)),
        disturbed: measured.map(|_| outcome.is_disturbed()),
        incidents: measured.map(incidents),
        start: outcome.span.map(|span| rounded_time(span.start)),
        end: outcome.span.map(|span| rounded_time(span.end)),
        outcome: outcome.span.map(|span| span.ending),
    }
}

/// Adds every row of one round at one point, except the positions and the timeline.
pub fn round(
    rows: &mut Rows,
    point: usize,
    prices: &PriceBook,
    played: &RoundRecord,
    with_transfers: bool,
) {
    let whole_round = totals(point, prices, played).row;
    let round = whole_round.round;
    for repair in &played.repairs {
        let slot = repair.slot;
        let outcome = &repair.outcome;
        let fetched = fetch_row(point, played, outcome, outcome.cost(prices, Some(slot)));
        let mut unreachable = repair.beyond_range.clone();
        let lost = repair.lost.as_ref().unwrap_or(&played.lost);
        unreachable.retain(|slot| lost.binary_search(slot).is_err());
        rows.add(RepairRow {
            point,
            round,
            slot,
            lost_slots: match &repair.lost {
                Some(own) => SlotList::new(own),
                None => whole_round.lost_slots.clone(),
            },
            d2d_bytes: fetched.d2d_bytes,
            bs_bytes: fetched.bs_bytes,
            cost: fetched.cost,
            floor_bs_bytes: repair.floor_bytes,
            time: whole_round.time,
            wire_bytes: fetched.wire_bytes,
            wasted_bytes: fetched.wasted_bytes,
            elapsed_ms: fetched.elapsed_ms,
            cpu_ms: fetched.cpu_ms,
            disturbed: fetched.disturbed,
            incidents: fetched.incidents,
            unreachable_slots: SlotList::new(&unreachable),
            device: repair.device.clone(),
            start: fetched.start,
            end: fetched.end,
            outcome: fetched.outcome,
        });
        if !with_transfers {
            continue;
        }
        for transfer in &outcome.transfers {
            let price = transfer.price(prices, Some(slot));
            rows.add(TransferRow {
                point,
                round,
                slot,
                source: transfer.source,
                price,
                cost: price * transfer.bytes() as f64,
                planned_bytes: transfer.planned,
                payload_bytes: transfer.metered.map(|link| link.payload),
                payload_sent_bytes: transfer.metered.and_then(|link| link.payload_sent),
                wire_bytes: transfer.metered.map(|link| link.wire_sent),
                wire_received_bytes: transfer.metered.map(|link| link.wire_received),
                start: fetched.start,
            });
        }
    }
    for download in &played.downloads {
        let outcome = &download.outcome;
        let row = fetch_row(point, played, outcome, outcome.cost(prices, None));
        rows.repeat(row, download.count);
    }
    for assignment in &played.assignments {
        rows.add(HolderRow {
            point,
            round: assignment.round.into(),
            slot: assignment.slot,
            device: assignment.device.clone(),
        });
    }
    rows.add(whole_round);
}

/// Adds a row for each device, if the round is one that is drawn.
pub fn positions(rows: &mut Rows, point: usize, played: &RoundRecord) {
    for placed in &played.scene {
        let [x, y] = placed.position;
        rows.add(PositionRow {
            point,
            round: played.number.into(),
            x,
            y,
            slot: placed.slot,
            device: placed.device.clone(),
        });
    }
}

/// Adds a row for each change of state, if transfers take time and the round is an early one.
pub fn timeline(rows: &mut Rows, point: usize, played: &RoundRecord) {
    if played.number > LAST_IN_TIMELINE {
        return;
    }
    for change in played.timed.iter().flat_map(|timed| &timed.timeline) {
        rows.add(TimelineRow {
            point,
            round: played.number.into(),
            time: rounded_time(change.time),
            slot: change.slot,
            state: change.state,
        });
    }
}

/// Adds a row for each link, at the prices of `point`.
pub fn links(rows: &mut Rows, point: usize, prices: &PriceBook, links: &LinkBytes) {
    for (&(slot, source), &LinkTotal { bytes, mut cost }) in links {
        let mut price = prices.of(Some(slot), source);
        if prices.has_path_loss && source != Source::BaseStation {
            price = cost / bytes.max(1) as f64;
        } else {
            cost = price * bytes as f64;
        }
        rows.add(LinkRow {
            point,
            slot,
            source,
            price,
            bytes,
            cost,
        });
    }
}
