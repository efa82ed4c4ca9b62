//! Tries the readings of a table of contacts against its rows, and takes the only one that fits.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::super::grid::{Grid, Row};
use super::are_many;
use super::columns::{ContactColumns, Until};
use super::contact_table::{self, Contact};
use super::contacts::is_marker;

/// The order of the Haggle traces.
pub const PAIR_THEN_INTERVAL: ContactColumns = order([0, 1], 2, Until::End(3));
/// The order of SocioPatterns.
pub const TIME_THEN_PAIR: ContactColumns = order([1, 2], 0, Until::Step);
const INTERVAL_THEN_PAIR: ContactColumns = order([2, 3], 0, Until::End(1));
const PAIR_THEN_TIME: ContactColumns = order([0, 1], 2, Until::Step);

/// A reading is judged by so many rows.
const SAMPLE: usize = 50_000;
/// A table with fewer rows proves little. It may well have more devices than rows.
const FEW_ROWS: usize = 100;

const fn order(devices: [usize; 2], time: usize, until: Until) -> ContactColumns {
    ContactColumns {
        devices,
        time,
        until,
    }
}

/// A reading that nothing in the rows contradicts.
struct Fit {
    columns: ContactColumns,
    devices: usize,
    is_in_order: bool,
}

pub fn columns(grid: &Grid, rows: &[&Row], header: Option<&[String]>) -> Result<ContactColumns> {
    let named = header.and_then(ContactColumns::named);
    if let Some((columns, true)) = named {
        let (contacts, _) = contact_table::contacts(grid, rows, columns)?;
        if let Err(problem) = check_pairs(&contacts) {
            bail!("{problem}; check the header, and name the columns with --columns");
        }
        return Ok(columns);
    }
    let rows = &rows[..rows.len().min(SAMPLE)];
    let readings = match named {
        Some((columns, _)) => vec![columns],
        None if rows[0].cells.len() == 3 => vec![TIME_THEN_PAIR, PAIR_THEN_TIME],
        None => vec![
            TIME_THEN_PAIR,
            PAIR_THEN_TIME,
            PAIR_THEN_INTERVAL,
            INTERVAL_THEN_PAIR,
        ],
    };
    let tried: Vec<Result<Fit>> = readings.iter().map(|&it| fit(grid, rows, it)).collect();
    let fits = || tried.iter().flatten();
    let best: Vec<&Fit> = fits()
        .filter(|fit| !fits().any(|other| other.beats(fit)))
        .collect();
    // A header whose names are unknown may mean anything, so it is never overruled by a guess.
    if let ([only], true) = (&best[..], header.is_none() || named.is_some()) {
        return Ok(only.columns);
    }
    let mut text = match (header, best.len()) {
        (Some(_), _) => "its header does not say which columns are the time and the two devices",
        (None, 0) => "it has no header, and no usual order of columns fits its rows",
        (None, _) => "it has no header, and more than one order of columns fits its rows",
    }
    .to_string();
    text += "; name the columns with --columns, with _ for any other. Its first rows would be:";
    for (&columns, fit) in readings.iter().zip(&tried) {
        let verdict = match fit {
            Ok(fit) => format!("{} devices", fit.devices),
            Err(problem) => format!("but {problem:#}"),
        };
        let shown: Vec<String> = rows.iter().take(2).map(|it| show(it, columns)).collect();
        let (flag, shown) = (columns.to_flag(), shown.join("; "));
        text += &format!("\n  --columns {flag}: {shown} ({verdict})");
    }
    bail!(text)
}

fn show(row: &Row, columns: ContactColumns) -> String {
    let [one, other] = columns.devices.map(|column| row.cell(column));
    let time = row.cell(columns.time);
    let when = match columns.until {
        Until::Step => format!("at {time}"),
        Until::End(end) => format!("from {time} to {}", row.cell(end)),
        Until::Duration(length) => format!("from {time} for {}", row.cell(length)),
    };
    format!("{one:?} meets {other:?} {when}")
}

fn check_pairs(contacts: &[Contact]) -> Result<()> {
    let with_itself = contacts.iter().filter(|it| it.devices[0] == it.devices[1]);
    let (count, all) = (with_itself.count(), contacts.len());
    ensure!(
        count < 2 || !are_many(count, all),
        "a device meets itself in {count} of {all} rows"
    );
    Ok(())
}

/// Fails with what speaks against a reading.
fn fit(grid: &Grid, rows: &[&Row], columns: ContactColumns) -> Result<Fit> {
    let (mut contacts, _) = contact_table::contacts(grid, rows, columns)?;
    check_pairs(&contacts)?;
    let names_in = |column: usize| -> HashSet<&str> {
        let names = rows.iter().map(|row| row.cell(column));
        names.filter(|name| !is_marker(name)).collect()
    };
    let [first, second] = columns.devices.map(names_in);
    let devices = first.union(&second).count();
    ensure!(
        devices < rows.len().max(FEW_ROWS),
        "that makes {devices} devices in {} rows",
        rows.len()
    );
    // The two columns of devices draw on one set of names. A day or a room beside them does not.
    let next = columns.devices[1] + 1;
    let likeness = |names: &HashSet<&str>| {
        names.intersection(&second).count() as f64 / names.union(&second).count() as f64
    };
    let is_used = columns.roles().iter().any(|role| role.0 == next);
    ensure!(
        is_used || likeness(&names_in(next)) <= likeness(&first),
        "column {} looks more like devices",
        next + 1
    );

    let is_in_order = contacts.is_sorted_by_key(|contact| contact.span.start);
    contacts.sort_by_key(|contact| contact.devices);
    let goes_back = |[earlier, later]: &&[Contact; 2]| {
        earlier.devices == later.devices && later.span.start < earlier.span.start
    };
    let is_shuffled = are_many(
        contacts.array_windows().filter(goes_back).count(),
        rows.len(),
    );
    // Where the names do not show that both columns are devices, the times must be convincing.
    let times = names_in(columns.time).len();
    let is_convincing = (times > 1 && likeness(&first) > 0.1) || (times >= devices && !is_shuffled);
    ensure!(
        is_convincing || (rows.len() < FEW_ROWS && columns == TIME_THEN_PAIR),
        "its times would be too few or out of order"
    );

    contacts.sort_by(|a, b| {
        let by_start = a.span.start.total_cmp(&b.span.start);
        a.devices.cmp(&b.devices).then(by_start)
    });
    let overlaps = |[earlier, later]: &&[Contact; 2]| {
        let is_same_pair = earlier.devices == later.devices && !is_marker(later.devices[1]);
        let is_early = later.span.start < earlier.span.end || later.span.end == earlier.span.end;
        is_same_pair && is_early && earlier.row.cells != later.row.cells
    };
    let repeats = contacts.array_windows().filter(overlaps).count();
    ensure!(
        !are_many(repeats, rows.len()),
        "in {repeats} of {} rows the two devices are in contact already",
        rows.len()
    );
    Ok(Fit {
        columns,
        devices,
        is_in_order,
    })
}

impl Fit {
    /// Whether this reading is clearly the better one. Times that are taken for devices make many
    /// devices, and devices that are taken for times are seldom in order.
    fn beats(&self, other: &Self) -> bool {
        let has_fewer = 3 * self.devices <= 2 * other.devices;
        let has_more = 3 * other.devices <= 2 * self.devices;
        let has_ends = self.columns.until != Until::Step;
        if self.columns.devices == other.columns.devices {
            has_ends && other.columns.until == Until::Step
        } else if other.is_in_order {
            // A table may be sorted by its first device, so order alone proves little.
            has_fewer && (has_ends || (self.is_in_order && self.columns == TIME_THEN_PAIR))
        } else {
            has_fewer || (self.is_in_order && !has_more)
        }
    }
}
