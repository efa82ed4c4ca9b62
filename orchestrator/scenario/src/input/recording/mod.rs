//! Recordings of where devices were, or of whom they met.
//!
//! Unless the user names the format or the columns, a reader guesses them from the content. It
//! checks each guess against the data, and refuses a file that leaves a doubt.

mod columns;
mod contact_guess;
mod contact_rows;
mod contact_table;
mod contacts;
mod fixes;
mod format;
mod lines;
mod meetings;
mod movement;
mod names;
mod ns2;
mod strays;
mod sumo;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use anyhow::{Result, ensure};
use cellcache_cell::{Ground, Span, Stay, Trace, Track};
use columns::{Columns, ContactColumns};
pub use contacts::parse as contacts;
use format::Format;
pub use movement::parse as movement;

/// Positions or contacts in one file.
const MAX_RECORDS: usize = 5_000_000;

pub struct Recording {
    pub trace: Arc<Trace>,
    /// Contacts have a window of zero.
    pub ground: Ground,
    pub format: String,
    /// These tell the user how the file was read.
    pub notes: Vec<String>,
    /// A table's `z` column spans so much. Distances leave it out.
    pub height: f64,
}

/// This is what the user has said about a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints<'a> {
    pub format: Option<Format>,
    pub columns: Option<&'a str>,
    /// A device that is unseen for longer has left.
    pub absence: Option<f64>,
}

impl Hints<'_> {
    /// Refuses what is wrong whatever the file holds.
    pub fn check(&self, are_contacts: bool) -> Result<()> {
        let Some(columns) = self.columns else {
            return Ok(());
        };
        ensure!(
            matches!(
                self.format,
                None | Some(Format::Table | Format::SocioPatterns)
            ),
            "that format has columns of its own; leave out either format or columns"
        );
        if are_contacts {
            columns.parse::<ContactColumns>().map(drop)
        } else {
            columns.parse::<Columns>().map(drop)
        }
    }

    /// Returns whether the user has said how to read the file. A doubt then gets a note, and no
    /// refusal.
    fn are_given(&self) -> bool {
        self.format.is_some() || self.columns.is_some()
    }
}

/// Returns whether more `odd` rows are among `all` than a published file has by accident.
fn are_many(odd: usize, all: usize) -> bool {
    20 * odd > all
}

fn check_count(records: usize, what: &str) -> Result<()> {
    ensure!(
        records <= MAX_RECORDS,
        "it has more than {MAX_RECORDS} {what}, which is the limit; keep a part of its time, or \
         sample it less often"
    );
    Ok(())
}

/// Returns the recording of a format that gives no departures. It ends with the last move.
fn without_departures(
    format: &'static str,
    tracks: Vec<Track>,
    names: Vec<String>,
    absence: Option<f64>,
    mut notes: Vec<String>,
) -> Recording {
    let times = tracks.iter().flat_map(|track| &track.0).map(|fix| fix.time);
    let end = times.fold(0.0, f64::max);
    // Devices that never move can be played for any time.
    let end = if end > 0.0 { end } else { 1e18 };
    let stay = Stay {
        arrival: 0.0,
        departure: f64::INFINITY,
    };
    let visits = (0..tracks.len() as u32).map(|device| (stay, device));
    let sequel = absence.map_or("", |_| ", and absence has no effect");
    notes.push(format!(
        "{format} gives no departures, so nothing is ever lost{sequel}."
    ));
    Recording {
        trace: Arc::new(Trace::new(visits.collect(), names).stopping_at(end)),
        ground: Ground::Tracks(Arc::new(tracks)),
        format: format.into(),
        notes,
        height: 0.0,
    }
}

/// `sightings` has, for each device, the times at which it was seen, by their start. A gap of more
/// than `absence` ends a stay.
fn trace(
    sightings: impl Iterator<Item = Vec<Span>>,
    names: Vec<String>,
    absence: Option<f64>,
    notes: &mut Vec<String>,
) -> Result<Trace> {
    let mut visits: Vec<(Stay, u32)> = Vec::new();
    for (device, spans) in (0..).zip(sightings) {
        for Span { start, end } in spans {
            // A gap that equals the absence in decimals may exceed it in binary.
            let longest_gap =
                absence.map_or(f64::INFINITY, |it| it + 4.0 * f64::EPSILON * start.abs());
            match visits.last_mut() {
                Some((stay, last)) if *last == device && start - stay.departure <= longest_gap => {
                    stay.departure = stay.departure.max(end);
                }
                _ => visits.push((
                    Stay {
                        arrival: start,
                        departure: end,
                    },
                    device,
                )),
            }
        }
    }
    let all = visits.len();
    visits.retain(|(stay, _)| stay.departure > stay.arrival);
    ensure!(
        !visits.is_empty(),
        "no device is seen at two times{}, so none is ever present",
        if absence.is_some() {
            " within the absence"
        } else {
            ""
        }
    );
    if visits.len() < all {
        notes.push(format!(
            "Stays that end as they begin were left out: {} of {all}.",
            all - visits.len()
        ));
    }
    Ok(Trace::new(visits, names))
}
