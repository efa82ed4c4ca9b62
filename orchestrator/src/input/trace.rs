//! Arrivals and departures from a CSV or .avt file.

use anyhow::{Context, Result, bail, ensure};

use super::grid::{Decimal, Grid, Row};
use super::times::{Clock, is_time};
use crate::churn::{Stay, Trace};

const MAX_STAYS: usize = 10_000_000;

/// The names of the device, arrival and departure columns.
const COLUMNS: [&[&str]; 3] = [
    &["device", "id", "node", "name", "host", "user"],
    &["arrival", "arrive", "arrived", "start", "join", "begin"],
    &["departure", "depart", "departed", "end", "leave", "stop"],
];

struct Session {
    device: String,
    line: u64,
    stay: Stay,
}

pub fn parse(text: &str, is_avt: bool) -> Result<Trace> {
    let mut sessions = if is_avt { avt(text)? } else { delimited(text)? };
    ensure!(sessions.len() <= MAX_STAYS, "it has {} stays, past the limit of {MAX_STAYS}", sessions.len());
    if let Some(Session { line, .. }) = sessions.iter().find(|session| session.stay.departure < session.stay.arrival) {
        bail!("line {line}: the departure is before the arrival");
    }
    sessions.retain(|session| session.stay.departure > session.stay.arrival);
    ensure!(!sessions.is_empty(), "it holds no stays; expected rows of device, arrival, departure");
    sessions.sort_by(|a, b| a.device.cmp(&b.device).then(a.stay.arrival.total_cmp(&b.stay.arrival)));
    if let Some([a, b]) =
        sessions.array_windows().find(|[a, b]| a.device == b.device && b.stay.arrival < a.stay.departure)
    {
        bail!(
            "lines {} and {}: device {:?} arrives again before it has left; merge or correct them",
            a.line,
            b.line,
            a.device
        );
    }
    Ok(Trace::new(sessions.into_iter().map(|session| session.stay).collect()))
}

/// The three columns, if this row names them.
fn header(row: &Row) -> Option<[usize; 3]> {
    let has = |column: usize, name: &str| {
        row.cell(column).to_lowercase().split(|c: char| !c.is_alphabetic()).any(|w| w == name)
    };
    let find = |names: &[&str]| names.iter().find_map(|name| (0..row.cells.len()).find(|&column| has(column, name)));
    let [device, arrival, departure] = COLUMNS.map(find);
    let columns @ [device, arrival, departure] = [device?, arrival?, departure?];
    (device != arrival && arrival != departure && departure != device).then_some(columns)
}

fn delimited(text: &str) -> Result<Vec<Session>> {
    let grid = Grid::parse(text)?;
    let named = grid.rows.iter().take(20).enumerate().find_map(|(index, row)| Some((index, header(row)?)));
    let (rows, [device, arrival, departure], width) = match named {
        Some((index, columns)) => (&grid.rows[index + 1..], columns, grid.rows[index].cells.len()),
        // Without a header the columns come in the usual order, below any title.
        None => (&grid.rows[grid.rows.iter().take_while(|row| row.cells.len() == 1).count()..], [0, 1, 2], 3),
    };
    if let Some(row) = rows.first().filter(|row| named.is_none() && !row.cell(1).contains(|c: char| c.is_ascii_digit()))
    {
        bail!("line {}: name the columns device, arrival and departure, or leave the header out", row.line);
    }
    let rows = || rows.iter().filter(|row| named.is_none_or(|(index, _)| row.cells != grid.rows[index].cells));
    let times = rows().flat_map(|row| [arrival, departure].map(|column| (row.line, row.cell(column))));
    let mut clock = Clock::new(grid.decimal_mark(times)?);
    let mut session = |row: &Row| -> Result<Session> {
        ensure!(row.cells.len() <= width, "it has more than {width} cells; quote any cell that holds the delimiter");
        ensure!(!row.cell(device).is_empty(), "the device has no name");
        let is_total = ["total", "totals", "grand total", "sum"].contains(&row.cell(device).to_lowercase().as_str());
        ensure!(!is_total, "{:?} looks like a row of totals; remove it, or rename the device", row.cell(device));
        let stays = ["", "inf", "na", "n/a", "null"].contains(&row.cell(departure).to_lowercase().as_str());
        let arrival = clock.read(row.cell(arrival))?;
        let departure = if stays { f64::INFINITY } else { clock.read(row.cell(departure))? };
        Ok(Session { device: row.cell(device).into(), line: row.line, stay: Stay { arrival, departure } })
    };
    rows().map(|row| session(row).with_context(|| format!("line {}", row.line))).collect()
}

/// Per line: a name, a count, and that many pairs of start and end.
fn avt(text: &str) -> Result<Vec<Session>> {
    let mut sessions = Vec::new();
    let mut clock = Clock::new(Decimal::Comma);
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.split('#').next().unwrap_or_default();
        let words: Vec<&str> =
            content.split(|c: char| c.is_whitespace() || c == ';').filter(|w| !w.is_empty()).collect();
        let count = words.get(1).and_then(|count| count.parse::<usize>().ok());
        let is_title = sessions.is_empty() && count.is_none() && !words.iter().skip(2).any(|word| is_time(word));
        if words.is_empty() || is_title {
            continue;
        }
        let count =
            count.with_context(|| format!("line {line}: expected a name, a count, then start and end pairs"))?;
        let (pairs, rest) = words[2..].as_chunks();
        let times = words.len() - 2;
        ensure!(pairs.len() == count && rest.is_empty(), "line {line}: the count is {count}, but {times} times follow");
        for [start, end] in pairs {
            let mut read = |word| clock.read(word).with_context(|| format!("line {line}"));
            sessions.push(Session {
                device: words[0].into(),
                line,
                stay: Stay { arrival: read(start)?, departure: read(end)? },
            });
        }
    }
    Ok(sessions)
}
