//! Tries the readings of a table of contacts against its rows, and takes the only one that fits.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::super::grid::{Grid, Row};
use super::are_many;
use super::columns::{ContactColumns, Until, words};
use super::contact_rows::{self, Contact};
use super::meetings::is_marker;

/// This is the order of the Haggle traces.
pub const PAIR_THEN_INTERVAL: ContactColumns = order([0, 1], 2, Until::End(3));
/// This is the order of SocioPatterns.
pub const TIME_THEN_PAIR: ContactColumns = order([1, 2], 0, Until::Step);
const INTERVAL_THEN_PAIR: ContactColumns = order([2, 3], 0, Until::End(1));
const PAIR_THEN_TIME: ContactColumns = order([0, 1], 2, Until::Step);
/// This is the order of KONECT, whose third column is a weight.
const WEIGHTED: ContactColumns = order([0, 1], 3, Until::Step);
const WITH_DURATION: ContactColumns = order([1, 2], 0, Until::Duration(3));

/// A heading with one of these words names its own unit of time.
const UNITS: [&str; 8] = ["ns", "us", "ms", "min", "minutes", "h", "hours", "days"];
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

/// This is a reading that nothing in the rows contradicts.
struct Fit {
    columns: ContactColumns,
    devices: usize,
    is_in_order: bool,
}

pub fn columns(grid: &Grid, rows: &[&Row], header: Option<&[String]>) -> Result<ContactColumns> {
    let named = header.and_then(ContactColumns::named);
    if let Some(((columns, _), names)) = named.zip(header) {
        check_length(grid, rows, columns, names)?;
    }
    if let Some((columns, true)) = named {
        let (contacts, _) = contact_rows::contacts(grid, rows, columns)?;
        if let Err(problem) = check_pairs(&contacts) {
            bail!("{problem}; check the header, and name the columns with --columns");
        }
        return Ok(columns);
    }
    let rows = &rows[..rows.len().min(SAMPLE)];
    let mut readings = vec![TIME_THEN_PAIR, PAIR_THEN_TIME];
    let width = rows[0].cells.len();
    if width > 3 {
        readings.extend([PAIR_THEN_INTERVAL, INTERVAL_THEN_PAIR, WEIGHTED]);
    }
    if width == 4 {
        readings.push(WITH_DURATION);
    }
    let readings = named.map_or(readings, |(columns, _)| vec![columns]);
    let tried: Vec<Result<Fit>> = readings.iter().map(|&it| fit(grid, rows, it)).collect();
    let fits = || tried.iter().flatten();
    let best: Vec<&Fit> = fits()
        .filter(|fit| !fits().any(|other| other.beats(fit)))
        .collect();
    // A header whose names are unknown may mean anything, so it is never overruled by a guess.
    // Nearly any column of numbers could be a duration, so that reading only raises a doubt.
    if let [only] = best[..]
        && (named.is_some() || (header.is_none() && only.columns != WITH_DURATION))
    {
        return Ok(only.columns);
    }
    let mut text = match (header, best.len()) {
        (Some(_), _) => "its header does not say which columns are the time and the two devices",
        (None, 0 | 1) => "it has no header, and no usual order of columns surely fits its rows",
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

/// Refuses a header under which the length of the contacts could be lost or misread.
fn check_length(
    grid: &Grid,
    rows: &[&Row],
    columns: ContactColumns,
    names: &[String],
) -> Result<()> {
    if let Until::Duration(column) = columns.until {
        let has_unit = |word: &String| UNITS.contains(&word.as_str());
        ensure!(
            !words(&names[column]).iter().any(has_unit),
            "its column {:?} may count in another unit than its times; if it does not, give \
             --columns {}",
            names[column],
            columns.to_flag()
        );
    }
    let others = (0..names.len()).filter(|column| !columns.uses(*column));
    for end in others.filter(|_| columns.until == Until::Step) {
        let with_end = order(columns.devices, columns.time, Until::End(end));
        if let Ok((contacts, _)) = contact_rows::contacts(grid, rows, with_end)
            && are_intervals(&contacts)
        {
            bail!(
                "its column {:?} could be the end of each contact; give --columns {} if it is, or \
                 else --columns {}",
                names[end],
                with_end.to_flag(),
                columns.to_flag()
            );
        }
    }
    ensure!(
        !columns.lacks_end(names),
        "its header has a start, and neither an end nor a duration; name the columns with \
         --columns, as in a,b,start,duration or time,a,b"
    );
    Ok(())
}

/// True intervals have a length, and most are short beside the whole recording.
fn are_intervals(contacts: &[Contact]) -> bool {
    let starts = || contacts.iter().map(|contact| contact.span.start);
    let whole = starts().fold(f64::MIN, f64::max) - starts().fold(f64::MAX, f64::min);
    let lengths = || contacts.iter().map(|it| it.span.end - it.span.start);
    let short = lengths().filter(|&length| length <= whole).count();
    2 * short >= contacts.len() && lengths().any(|length| length > 0.0)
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
    let (mut contacts, _) = contact_rows::contacts(grid, rows, columns)?;
    check_pairs(&contacts)?;
    ensure!(
        columns.until == Until::Step || are_intervals(&contacts),
        "its contacts would have no length, or last longer than the recording"
    );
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
    ensure!(
        columns.uses(next) || likeness(&names_in(next)) <= likeness(&first),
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
        // A scanner may report a neighbour several times in one scan.
        columns == TIME_THEN_PAIR || !are_many(repeats, rows.len()),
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
    /// Returns whether this reading is clearly the better one. Times that are taken for devices
    /// make many devices, and devices that are taken for times are seldom in order.
    fn beats(&self, other: &Self) -> bool {
        let has_fewer = 3 * self.devices <= 2 * other.devices;
        let has_more = 3 * other.devices <= 2 * self.devices;
        let has_ends = matches!(self.columns.until, Until::End(_));
        if self.columns.devices == other.columns.devices {
            let is_better = has_ends || (self.is_in_order && !other.is_in_order);
            is_better && other.columns.until == Until::Step
        } else if other.is_in_order {
            // A table may be sorted by its first device, so order alone proves little.
            has_fewer && (has_ends || (self.is_in_order && self.columns == TIME_THEN_PAIR))
        } else {
            has_fewer || (self.is_in_order && !has_more)
        }
    }
}
