//! The rows of the CSV files. Only the names of devices are a user's text.

use std::collections::BTreeMap;
use std::fmt::{Display, Formatter, Result, Write};

use cellcache_codes::{Slot, Source};

use crate::estimates::RoundTotals;
use crate::points_csv::as_text;
use crate::prices::PriceBook;
use crate::round_record::{Assignment, Metered, Outcome, Placed, RoundRecord, Transfer};
use crate::sheet::Sheet;
use crate::statistics::milliseconds;

/// New rows for each sheet.
#[derive(Default)]
pub struct Rows([String; Sheet::ALL.len()]);

impl Rows {
    pub fn of(&mut self, sheet: Sheet) -> &mut String {
        &mut self.0[sheet as usize]
    }
}

/// Repair traffic by receiver and sender.
pub type LinkBytes = BTreeMap<(Slot, Source), LinkTotal>;

#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct LinkTotal {
    pub bytes: u64,
    /// At the prices of the run's first point. It counts only where path loss leaves a link no
    /// fixed price.
    pub cost: f64,
}

impl LinkTotal {
    pub fn add(&mut self, bytes: u64, cost: f64) {
        self.bytes = self.bytes.saturating_add(bytes);
        self.cost += cost;
    }
}

/// A user's text as a cell, on one line, that no spreadsheet runs.
fn text_cell(text: &str) -> String {
    let text = as_text(text.replace(char::is_control, " "));
    if text.contains([',', '"', ';']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// An empty cell for `None`.
struct Maybe<T>(Option<T>);

impl<T: Display> Display for Maybe<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.0.as_ref().map_or(Ok(()), |value| value.fmt(f))
    }
}

/// A time as the rows have it. Twelve digits hide the rounding in round × Δ.
pub fn rounded_time(time: f64) -> f64 {
    format!("{time:.11e}").parse().unwrap_or(time)
}

pub fn slot_list(slots: &[Slot]) -> String {
    slots
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Adds up a round at these prices.
pub fn totals(prices: &PriceBook, played: &RoundRecord) -> RoundTotals {
    let mut totals = RoundTotals {
        time: rounded_time(played.time),
        lost_slots: played.lost.len(),
        floor_bytes: played.floor_bytes,
        undecodable_from: played.undecodable_from.map(rounded_time),
        busiest_bytes: Some(played.busiest_bytes()),
        elapsed_ms: played.elapsed.map(milliseconds),
        ..RoundTotals::default()
    };
    let mut wire_cost = 0.0;
    for repair in &played.repairs {
        wire_cost += repair.outcome.wire_cost(prices, Some(repair.slot));
        totals.repairs += 1;
        totals.bytes += repair.outcome.split(Transfer::bytes);
        totals.cost += repair.outcome.cost(prices, Some(repair.slot));
        totals.repair_floor_bytes += repair.floor_bytes;
    }
    for download in &played.downloads {
        let cost = download.outcome.cost(prices, None);
        wire_cost += download.outcome.wire_cost(prices, None);
        totals.downloads += download.count;
        if download.outcome.split(Transfer::bytes).bs == 0 {
            totals.downloads_from_devices += download.count;
        }
        // One by one, so that adding up the rows gives the same digits.
        for _ in 0..download.count {
            totals.download_cost += cost;
        }
    }
    totals.wire_cost = played.is_metered.then_some(wire_cost);
    totals
}

/// The six cells of a repair or download that only real processes fill.
fn measurements(row: &mut String, outcome: &Outcome) -> Result {
    let Some(measured) = &outcome.measured else {
        return row.write_str(",,,,,");
    };
    let wire = outcome.metered(|link| link.wire_sent).total();
    let wasted = outcome.metered(|link| link.wasted).total();
    let elapsed = milliseconds(measured.elapsed);
    let cpu = milliseconds(measured.cpu);
    // Each incident starts with our own word, and may go on in a peer's.
    let incidents = measured
        .incidents
        .join(" | ")
        .replace(|c: char| c.is_control() || ",;\"".contains(c), " ");
    write!(
        row,
        "{wire},{wasted},{elapsed},{cpu},{},{incidents}",
        outcome.is_disturbed()
    )
}

/// Every row of one round.
pub fn round(
    rows: &mut Rows,
    point: usize,
    prices: &PriceBook,
    played: &RoundRecord,
    with_transfers: bool,
) -> Result {
    let key = format!("{point},{}", played.number);
    let lost = slot_list(&played.lost);
    let totals = totals(prices, played);
    let time = totals.time.to_string();
    for repair in &played.repairs {
        let slot = repair.slot;
        let bytes = repair.outcome.split(Transfer::bytes);
        let cost = repair.outcome.cost(prices, Some(slot));
        let row = rows.of(Sheet::Repairs);
        write!(
            row,
            "{key},{slot},{lost},{},{},{cost},{},{time},",
            bytes.d2d, bytes.bs, repair.floor_bytes
        )?;
        measurements(row, &repair.outcome)?;
        let mut unreachable = repair.beyond_range.clone();
        unreachable.retain(|slot| played.lost.binary_search(slot).is_err());
        writeln!(
            row,
            ",{},{}",
            slot_list(&unreachable),
            text_cell(&repair.device)
        )?;
        if with_transfers {
            let key = format!("{key},{slot}");
            for link in &repair.outcome.transfers {
                transfer(
                    rows.of(Sheet::Transfers),
                    &key,
                    link.price(prices, Some(slot)),
                    link,
                )?;
            }
        }
    }
    for download in &played.downloads {
        let bytes = download.outcome.split(Transfer::bytes);
        let mut row = format!(
            "{key},{},{},{},",
            bytes.d2d,
            bytes.bs,
            download.outcome.cost(prices, None)
        );
        measurements(&mut row, &download.outcome)?;
        row.push('\n');
        for _ in 0..download.count {
            rows.of(Sheet::Downloads).push_str(&row);
        }
    }
    for Assignment {
        round,
        slot,
        device,
    } in &played.assignments
    {
        writeln!(
            rows.of(Sheet::Holders),
            "{point},{round},{slot},{}",
            text_cell(device)
        )?;
    }
    round_totals(rows.of(Sheet::Rounds), &key, &lost, &totals)
}

pub fn positions(rows: &mut Rows, point: usize, played: &RoundRecord) -> Result {
    for Placed {
        device,
        slot,
        position: [x, y],
    } in &played.scene
    {
        let round = played.number;
        writeln!(
            rows.of(Sheet::Positions),
            "{point},{round},{x},{y},{},{}",
            Maybe(*slot),
            text_cell(device)
        )?;
    }
    Ok(())
}

/// A row of rounds.csv. `key` is its point and round.
pub fn round_totals(row: &mut String, key: &str, lost: &str, totals: &RoundTotals) -> Result {
    let RoundTotals {
        time,
        repairs,
        bytes,
        cost,
        floor_bytes,
        ..
    } = totals;
    writeln!(
        row,
        "{key},{time},{lost},{repairs},{},{},{cost},{floor_bytes},{},{},{},{}",
        bytes.d2d,
        bytes.bs,
        Maybe(totals.busiest_bytes),
        Maybe(totals.elapsed_ms),
        Maybe(totals.undecodable_from),
        Maybe(totals.wire_cost)
    )
}

fn transfer(row: &mut String, key: &str, price: f64, transfer: &Transfer) -> Result {
    let Transfer {
        source,
        planned,
        metered,
        ..
    } = transfer;
    write!(
        row,
        "{key},{source},{price},{},{planned}",
        price * transfer.bytes() as f64
    )?;
    match metered {
        Some(Metered {
            payload,
            payload_sent,
            wire_sent,
            wire_received,
            ..
        }) => {
            writeln!(
                row,
                ",{payload},{},{wire_sent},{wire_received}",
                Maybe(*payload_sent)
            )
        }
        None => row.write_str(",,,,\n"),
    }
}

pub fn links(rows: &mut Rows, point: usize, prices: &PriceBook, links: &LinkBytes) -> Result {
    for (&(slot, source), &LinkTotal { bytes, mut cost }) in links {
        let mut price = prices.of(Some(slot), source);
        if prices.has_path_loss && source != Source::BaseStation {
            price = cost / bytes.max(1) as f64;
        } else {
            cost = price * bytes as f64;
        }
        writeln!(
            rows.of(Sheet::Links),
            "{point},{slot},{source},{price},{bytes},{cost}"
        )?;
    }
    Ok(())
}
