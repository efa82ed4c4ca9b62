//! The rows of the CSV files. They hold only numbers and this program's own words.

use std::fmt::{Display, Formatter, Result, Write};

use super::statistics::milliseconds;
use super::tally::Tally;
use crate::backend::{Metered, Outcome, Played, Transfer};
use crate::scenario::Point;

/// Each file's name and header.
pub const FILES: [(&str, &str); 4] = [
    (
        "repairs.csv",
        "point,round,slot,lost_slots,d2d_bytes,bs_bytes,cost,floor_bs_bytes,time,\
         wire_bytes,wasted_bytes,elapsed_ms,cpu_ms,disturbed,incidents",
    ),
    (
        "transfers.csv",
        "point,round,slot,source,price,cost,planned_bytes,payload_bytes,payload_sent_bytes,wire_bytes,wire_received_bytes",
    ),
    (
        "downloads.csv",
        "point,round,d2d_bytes,bs_bytes,cost,wire_bytes,wasted_bytes,elapsed_ms,cpu_ms,disturbed,incidents",
    ),
    ("links.csv", "point,slot,source,price,bytes,cost"),
];

/// New rows for each of [`FILES`].
pub type Rows = [String; 4];

/// An empty cell for `None`.
struct Maybe<T>(Option<T>);

impl<T: Display> Display for Maybe<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.0.as_ref().map_or(Ok(()), |value| value.fmt(f))
    }
}

/// The last six cells of a repair or download, and the end of its line.
fn measurements(row: &mut String, outcome: &Outcome) -> Result {
    let Some(measured) = &outcome.measured else { return row.write_str(",,,,,\n") };
    let total = |count: fn(Metered) -> u64| outcome.split(|transfer| transfer.metered.map_or(0, count)).total();
    let (wire, wasted) = (total(|link| link.wire.bytes), total(|link| link.wasted));
    let (elapsed, cpu) = (milliseconds(measured.elapsed), milliseconds(measured.cpu));
    // Each incident starts with our own word, and may go on in a peer's.
    let incidents = measured.incidents.join(" | ").replace(|c: char| c.is_control() || ",;\"".contains(c), " ");
    writeln!(row, "{wire},{wasted},{elapsed},{cpu},{},{incidents}", outcome.is_disturbed())
}

pub fn round(
    [repairs, transfers, downloads, _]: &mut Rows,
    point: &Point,
    played: &Played,
    with_transfers: bool,
) -> Result {
    let (index, round, time) = (point.index, played.round.number, played.round.time);
    let lost = played.lost.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    // Twelve digits hide the rounding in round × Δ.
    let time: f64 = format!("{time:.11e}").parse().unwrap_or(time);
    for repair in &played.repairs {
        let (slot, outcome, floor) = (repair.slot, &repair.outcome, repair.floor_bytes);
        let (bytes, cost) = (outcome.split(Transfer::bytes), outcome.cost(point, Some(slot)));
        write!(repairs, "{index},{round},{slot},{lost},{},{},{cost},{floor},{time},", bytes.d2d, bytes.bs)?;
        measurements(repairs, outcome)?;
        for transfer @ Transfer { source, planned, metered } in outcome.transfers.iter().filter(|_| with_transfers) {
            let price = point.prices.of(Some(slot), *source);
            write!(transfers, "{index},{round},{slot},{source},{price},{},{planned}", price * transfer.bytes() as f64)?;
            match metered {
                Some(Metered { payload, payload_sent, wire, wire_received, .. }) => {
                    writeln!(transfers, ",{payload},{},{},{wire_received}", Maybe(*payload_sent), wire.bytes)?;
                }
                None => transfers.push_str(",,,,\n"),
            }
        }
    }
    for outcome in &played.downloads {
        let bytes = outcome.split(Transfer::bytes);
        write!(downloads, "{index},{round},{},{},{},", bytes.d2d, bytes.bs, outcome.cost(point, None))?;
        measurements(downloads, outcome)?;
    }
    Ok(())
}

pub fn links([.., links]: &mut Rows, tally: &Tally) -> Result {
    tally.links.iter().try_for_each(|(&(slot, source), &bytes)| {
        let price = tally.point.prices.of(Some(slot), source);
        writeln!(links, "{},{slot},{source},{price},{bytes},{}", tally.point.index, price * bytes as f64)
    })
}
