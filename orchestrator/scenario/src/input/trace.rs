//! Arrivals and departures from a CSV or .avt file.

use anyhow::{Context, Result, bail, ensure};
use cellcache_cell::{Stay, Trace};

use super::decimal::{Decimal, decimal_mark};
use super::grid::{Grid, Row};
use super::left_out;
use super::times::{Clock, is_time};

const MAX_STAYS: usize = 10_000_000;

/// These are the names of the device, arrival and departure columns.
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

/// What a departure may be written as, if the device stays.
const NEVER: &[&str] = &[
    "", "-", "inf", "infinity", "na", "n/a", "nan", "nat", "none", "null",
];

/// What the user should know about how the file was read goes to `notes`.
pub fn parse(text: &str, is_avt: bool, notes: &mut Vec<String>) -> Result<Trace> {
    let (mut sessions, clock) = if is_avt {
        avt(text, notes)?
    } else {
        delimited(text, notes)?
    };
    notes.extend(clock.note());
    ensure!(
        sessions.len() <= MAX_STAYS,
        "it has {} stays, past the limit of {MAX_STAYS}",
        sessions.len()
    );
    if let Some(Session { line, .. }) = sessions
        .iter()
        .find(|session| session.stay.departure < session.stay.arrival)
    {
        bail!("line {line}: the departure is before the arrival");
    }
    let instant: Vec<&Session> = sessions
        .iter()
        .filter(|s| s.stay.departure == s.stay.arrival)
        .collect();
    if let Some(first) = instant.first() {
        notes.push(format!(
            "Stays that end as they begin were left out: {} of {}, the first on line {}.",
            instant.len(),
            sessions.len(),
            first.line
        ));
    }
    sessions.retain(|session| session.stay.departure > session.stay.arrival);
    ensure!(
        !sessions.is_empty(),
        "it holds no stays; expected rows of device, arrival, departure"
    );
    if sessions
        .iter()
        .all(|session| session.stay.departure.is_infinite())
    {
        notes.push("It holds no departure, so nothing is ever lost.".into());
    }
    sessions.sort_by(|a, b| {
        a.device
            .cmp(&b.device)
            .then(a.stay.arrival.total_cmp(&b.stay.arrival))
    });
    if let Some([a, b]) = sessions
        .array_windows()
        .find(|[a, b]| a.device == b.device && b.stay.arrival < a.stay.departure)
    {
        bail!(
            "lines {} and {}: device {:?} arrives again before it has left; merge or correct them",
            a.line,
            b.line,
            a.device
        );
    }
    let mut names: Vec<String> = Vec::new();
    let mut visits = Vec::new();
    for Session { device, stay, .. } in sessions {
        if names.last() != Some(&device) {
            names.push(device);
        }
        visits.push((stay, names.len() as u32 - 1));
    }
    Ok(Trace::new(visits, names))
}

/// Returns the three columns, if this row names them.
fn header(row: &Row) -> Option<[usize; 3]> {
    let has = |column: usize, name: &str| {
        row.cell(column)
            .to_lowercase()
            .split(|c: char| !c.is_alphabetic())
            .any(|w| w == name)
    };
    let find = |names: &[&str]| {
        names
            .iter()
            .find_map(|name| (0..row.cells.len()).find(|&column| has(column, name)))
    };
    let [device, arrival, departure] = COLUMNS.map(find);
    let columns @ [device, arrival, departure] = [device?, arrival?, departure?];
    (device != arrival && arrival != departure && departure != device).then_some(columns)
}

/// This is where the stays lie in a table.
struct Layout<'a> {
    header: Option<&'a Row>,
    /// The rows below the header and any title.
    rows: &'a [Row],
    /// Those of the device, the arrival and the departure.
    columns: [usize; 3],
}

fn layout(grid: &Grid) -> Result<Layout<'_>> {
    for (index, row) in grid.rows.iter().enumerate().take(20) {
        if let Some(columns) = header(row) {
            return Ok(Layout {
                header: Some(row),
                rows: &grid.rows[index + 1..],
                columns,
            });
        }
    }
    // Among spaces, three words may as well be a header with names that are not known.
    let is_spaced_title =
        |row: &Row| row.cells.len() != 3 && !row.cells.iter().any(|cell| is_time(cell));
    let is_title = |row: &&Row| row.cells.len() == 1 || (grid.is_spaced() && is_spaced_title(row));
    let rows = &grid.rows[grid.rows.iter().take_while(is_title).count()..];
    if let Some(row) = rows
        .first()
        .filter(|row| !row.cell(1).contains(|c: char| c.is_ascii_digit()))
    {
        bail!(
            "line {}: name the columns device, arrival and departure, or leave the header out; \
             start a title with #",
            row.line
        );
    }
    // A comment with a word for each column is a header too, though a sentence that mentions them
    // is not.
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    if let Some(comment) = grid
        .leading_comments
        .last()
        .filter(|comment| comment.cells.len() == width)
        && let Some(columns) = header(comment)
    {
        return Ok(Layout {
            header: Some(comment),
            rows,
            columns,
        });
    }
    Ok(Layout {
        header: None,
        rows,
        columns: [0, 1, 2],
    })
}

/// Spaces cannot show which cell of a row is missing, nor that a name in the header has two words.
fn check_spaced(rows: &[&Row], width: usize, departure: usize) -> Result<()> {
    let has_full_row = width == 3 || rows.iter().any(|row| row.cells.len() == width);
    let may_end_early = has_full_row && departure + 1 == width;
    for row in rows {
        ensure!(
            row.cells.len() + usize::from(may_end_early) >= width,
            "line {}: spaces divide it into {} cells, and there are {width} columns; write - for \
             an empty cell, and quote any name that holds a space",
            row.line,
            row.cells.len()
        );
    }
    Ok(())
}

fn delimited(text: &str, notes: &mut Vec<String>) -> Result<(Vec<Session>, Clock)> {
    let grid = Grid::parse(text)?;
    let Layout {
        header,
        rows,
        columns: [device, arrival, departure],
    } = layout(&grid)?;
    let width = header.map_or(3, |header| header.cells.len());
    let names = header.map(|header| &header.cells[..]);
    let above = &grid.rows[..grid.rows.len() - rows.len()];
    notes.extend(left_out::titles(above, names));
    // Files that were joined repeat their header.
    let rows: Vec<&Row> = rows
        .iter()
        .filter(|row| header.is_none_or(|header| row.cells != header.cells))
        .collect();
    notes.extend(left_out::columns(
        &rows,
        names,
        &[device, arrival, departure],
    ));
    if grid.is_spaced() {
        check_spaced(&rows, width, departure)?;
    }
    let times = rows
        .iter()
        .flat_map(|row| [arrival, departure].map(|column| (row.line, row.cell(column))));
    let mut clock = Clock::new(
        grid.decimal_mark(times)?,
        rows.iter().map(|row| row.cell(arrival)),
    );
    let mut session = |row: &Row| -> Result<Session> {
        ensure!(
            row.cells.len() <= width,
            "it has more than {width} cells; quote any cell that holds the delimiter"
        );
        ensure!(
            !row.cell(device).is_empty(),
            "the device has no name; give it one, or remove the line"
        );
        ensure!(
            !row.cell(arrival).is_empty(),
            "it has no arrival; give one, or remove the line"
        );
        let is_total = ["total", "totals", "grand total", "sum"]
            .contains(&row.cell(device).to_lowercase().as_str());
        ensure!(
            !is_total,
            "{:?} looks like a row of totals; remove it, or rename the device",
            row.cell(device)
        );
        let stays = NEVER.contains(&row.cell(departure).to_lowercase().as_str());
        let arrival = clock.read(row.cell(arrival))?;
        let departure = if stays {
            f64::INFINITY
        } else {
            clock.read(row.cell(departure))?
        };
        Ok(Session {
            device: row.cell(device).into(),
            line: row.line,
            stay: Stay { arrival, departure },
        })
    };
    let mut sessions = Vec::new();
    for row in rows {
        sessions.push(session(row).with_context(|| format!("line {}", row.line))?);
    }
    Ok((sessions, clock))
}

/// This is a stay of an .avt file, before its times are read.
struct Written<'a> {
    device: &'a str,
    line: u64,
    start: &'a str,
    end: &'a str,
}

/// Per line: a name, a count, and that many pairs of start and end.
fn avt(text: &str, notes: &mut Vec<String>) -> Result<(Vec<Session>, Clock)> {
    let mut written = Vec::new();
    let mut titles = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.split('#').next().unwrap_or_default();
        let words: Vec<&str> = content
            .split(|c: char| c.is_whitespace() || c == ';')
            .filter(|w| !w.is_empty())
            .collect();
        let count = words.get(1).and_then(|count| count.parse::<usize>().ok());
        let is_title = written.is_empty()
            && count.is_none()
            && !words.iter().skip(2).any(|word| is_time(word));
        if words.is_empty() || is_title {
            titles.extend((!words.is_empty()).then_some(line));
            continue;
        }
        let count = count.with_context(|| {
            format!("line {line}: expected a name, a count, then start and end pairs")
        })?;
        let (pairs, rest) = words[2..].as_chunks();
        let times = words.len() - 2;
        ensure!(
            pairs.len() == count && rest.is_empty(),
            "line {line}: the count is {count}, but {times} times follow"
        );
        for &[start, end] in pairs {
            written.push(Written {
                device: words[0],
                line,
                start,
                end,
            });
        }
    }
    notes.extend(left_out::lines("Left out above the table", &titles));
    let times = written
        .iter()
        .flat_map(|stay| [(stay.line, stay.start), (stay.line, stay.end)]);
    let mut clock = Clock::new(
        decimal_mark(times, Decimal::Point)?,
        written.iter().map(|stay| stay.start),
    );
    let mut sessions = Vec::new();
    for Written {
        device,
        line,
        start,
        end,
    } in written
    {
        let arrival = clock.read(start).with_context(|| format!("line {line}"))?;
        let departure = clock.read(end).with_context(|| format!("line {line}"))?;
        sessions.push(Session {
            device: device.into(),
            line,
            stay: Stay { arrival, departure },
        });
    }
    Ok((sessions, clock))
}
