//! Positions from a table, with a row for each.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::super::decimal::{Decimal, is_fraction};
use super::super::grid::{Grid, Row};
use super::super::left_out;
use super::super::times::{Clock, is_time};
use super::Hints;
use super::columns::{self, Columns};
use super::fixes::Fixes;

const NAME_THEM: &str = "name them in their order, as in --columns device,time,x,y";
/// The order of a table's columns is judged by so many rows.
const SAMPLE: usize = 20_000;

pub fn has_header_comment(text: &str) -> bool {
    columns::in_comments(text).any(|words| Columns::named(&words).is_some())
}

/// The columns that the user gives win over a header.
pub fn read(text: &str, hints: Hints) -> Result<Fixes> {
    let grid = Grid::parse(text)?;
    let is_data = |row: &Row| row.cells.iter().filter(|cell| is_time(cell)).count() >= 2;
    let first = grid
        .rows
        .iter()
        .position(is_data)
        .context("it has no row of time, device, x and y")?;
    let (above, rows) = grid.rows.split_at(first);
    let header = header(text, &grid, above, rows[0].cells.len());
    let header = header.as_deref();
    // Files that were joined repeat their header.
    let is_row = |row: &&Row| Some(&row.cells[..]) != header;
    let rows: Vec<&Row> = rows.iter().filter(is_row).collect();

    let mut fixes = Fixes::default();
    let columns = match (hints.columns, header) {
        (Some(given), _) => given.parse()?,
        (None, Some(names)) => Columns::named(names).with_context(|| {
            format!("its header does not say which columns are time, device, x and y; {NAME_THEM}")
        })?,
        (None, None) => {
            check_usual_order(&rows)?;
            fixes.notes.push("It has no header, and was read as time, device, x, y; --columns names another order.".into());
            Columns::USUAL
        }
    };
    let heading = |column: usize| Some(header?.get(column)?.to_lowercase());
    if heading(columns.time).is_some_and(|it| counts_steps(&it)) {
        fixes
            .notes
            .push("Its time counts frames or steps, and so do Δ and the rates.".into());
    }
    if let Some(heading) = heading(columns.position[0]).filter(|it| has_another_unit(it)) {
        fixes.notes.push(format!("Its column {heading:?} is not in metres. The range counts in its unit, and so does the extent here."));
    }
    let [x, y] = columns.position;
    let used = [columns.time, columns.device, x, y];
    fixes.notes.extend(left_out::columns(&rows, header, &used));
    fixes.notes.extend(left_out::titles(above, header));
    fixes.are_degrees = columns.are_degrees;
    let width = header.map_or(rows[0].cells.len(), <[String]>::len);
    read_rows(&grid, &rows, columns, width, &mut fixes)?;
    if !columns.are_degrees && fixes.look_like_degrees() {
        let problem = "x and y look like degrees, and would make a tiny cell";
        let fix = "name the columns with --columns, as in time,device,lon,lat, or with x and y if \
                   they are metres";
        fixes.doubt(hints.columns.is_some(), problem, fix)?;
    }
    Ok(fixes)
}

/// SUMO's `timestep_time` is in seconds.
fn counts_steps(heading: &str) -> bool {
    (heading.contains("frame") || heading.contains("step")) && !heading.ends_with("time")
}

fn has_another_unit(heading: &str) -> bool {
    let is_unit = |word: &String| ["cm", "mm", "km", "ft", "px"].contains(&word.as_str());
    columns::words(heading).iter().any(is_unit)
}

/// Returns the row above the data if that is no title, or else a comment that names every column.
fn header(text: &str, grid: &Grid, above: &[Row], width: usize) -> Option<Vec<String>> {
    let named = above
        .iter()
        .rev()
        .find(|row| Columns::named(&row.cells).is_some());
    let is_words = |row: &&Row| !row.cells.iter().any(|cell| is_time(cell));
    let as_wide = above.iter().rfind(is_words);
    let as_wide = as_wide.filter(|row| row.cells.len() >= width);
    if let Some(row) = named.or(as_wide) {
        return Some(row.cells.clone());
    }
    let in_cells = grid.leading_comments.iter().map(|row| row.cells.clone());
    let mut comments = in_cells.chain(columns::in_comments(text));
    comments.find(|names| names.len() == width && Columns::named(names).is_some())
}

/// Refuses a table without a header that may have its columns in another order.
fn check_usual_order(rows: &[&Row]) -> Result<()> {
    let rows = &rows[..rows.len().min(SAMPLE)];
    let width = rows[0].cells.len();
    ensure!(
        width != 3,
        "it has three columns, and a position takes time, device, x and y in a column each; if it \
         holds contacts, give it as --contacts"
    );
    ensure!(
        width == 4,
        "it has {width} columns and no header; {NAME_THEM}, with _ for any other"
    );
    let could_be = |time: usize, device: usize| {
        is_time(rows[0].cell(time)) && !rows.iter().any(|row| is_fraction(row.cell(device)))
    };
    let is_doubtful =
        !could_be(0, 1) || (could_be(1, 0) && mean_step(rows, 0) < mean_step(rows, 1));
    let shown = |time: usize, device: usize| {
        let show = |row: &&Row| {
            let [time, device, x, y] = [time, device, 2, 3].map(|column| row.cell(column));
            format!("{device:?} is at ({x}, {y}) at time {time}")
        };
        Vec::from_iter(rows.iter().take(2).map(show)).join("; ")
    };
    ensure!(
        !is_doubtful,
        "it has no header, and its columns do not look like time, device, x, y; name them with \
         --columns, with lon and lat for degrees. Its first rows would be:\n  --columns time,device,x,y: {}\n  --columns \
         device,time,x,y: {}",
        shown(0, 1),
        shown(1, 0)
    );
    Ok(())
}

/// Returns how far apart a device's successive rows are, if this column names the devices.
fn mean_step(rows: &[&Row], device: usize) -> f64 {
    let mut last = HashMap::new();
    let mut total = 0.0;
    let mut steps = 0.0;
    for row in rows {
        let [x, y] = [2, 3].map(|column| Decimal::Comma.parse(row.cell(column)).unwrap_or(0.0));
        if let Some((last_x, last_y)) = last.insert(row.cell(device), (x, y)) {
            total += (x - last_x).hypot(y - last_y);
            steps += 1.0;
        }
    }
    if steps > 0.0 {
        total / steps
    } else {
        f64::INFINITY
    }
}

fn read_rows(
    grid: &Grid,
    rows: &[&Row],
    columns: Columns,
    width: usize,
    fixes: &mut Fixes,
) -> Result<()> {
    let Columns {
        time,
        device,
        position: [x, y],
        ..
    } = columns;
    let numeric = rows
        .iter()
        .flat_map(|row| [time, x, y].map(|column| (row.line, row.cell(column))));
    let decimal = grid.decimal_mark(numeric)?;
    let mut clock = Clock::new(decimal, rows.iter().map(|row| row.cell(time)));
    fixes.notes.extend(clock.note());
    let heights = rows
        .iter()
        .filter_map(|row| Decimal::Comma.parse(row.cell(columns.height?)));
    let highest = heights.clone().fold(f64::MIN, f64::max);
    fixes.height = (highest - heights.fold(f64::MAX, f64::min)).max(0.0);
    let mut empty = Vec::new();
    for row in rows {
        // SUMO writes a row even for a time step without a vehicle.
        if row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1 && is_time(row.cell(time))
        {
            empty.push(row.line);
            continue;
        }
        let mut read = || {
            let cells = row.cells.len();
            if cells > width || (grid.is_spaced() && cells < width) {
                bail!(
                    "it has {cells} cells, and there are {width} columns; fill each, and quote any \
                     that holds the delimiter"
                );
            }
            ensure!(
                !row.cell(device).is_empty(),
                "the device has no name; give it one, or remove the line"
            );
            let coordinate = |column: usize| {
                let cell = row.cell(column);
                decimal.parse(cell).with_context(|| {
                    format!("{cell:?} is no position; write a number, or remove the line")
                })
            };
            fixes.add(
                row.line,
                row.cell(device),
                clock.read(row.cell(time))?,
                [coordinate(x)?, coordinate(y)?],
            )
        };
        read().with_context(|| format!("line {}", row.line))?;
    }
    let what = "Left out for holding only a time";
    fixes.notes.extend(left_out::lines(what, &empty));
    Ok(())
}
