//! Reads the rows of a table of contacts under one choice of columns.

use anyhow::{Context, Result, ensure};
use cellcache_cell::Span;

use super::super::decimal::is_fraction;
use super::super::grid::{Grid, Row};
use super::super::times::Clock;
use super::columns::{ContactColumns, Until};

/// This is what one row says. The span of a scan has no length yet.
pub struct Contact<'a> {
    pub row: &'a Row,
    pub devices: [&'a str; 2],
    pub span: Span,
}

/// Returns the rows under these columns, and a note on the unit of their times.
pub fn contacts<'a>(
    grid: &Grid,
    rows: &[&'a Row],
    columns: ContactColumns,
) -> Result<(Vec<Contact<'a>>, Option<String>)> {
    let last = match columns.until {
        Until::Step => columns.time,
        Until::End(column) | Until::Duration(column) => column,
    };
    let times = rows
        .iter()
        .flat_map(|row| [columns.time, last].map(|column| (row.line, row.cell(column))));
    let decimal = grid.decimal_mark(times)?;
    let mut clock = Clock::new(decimal, rows.iter().map(|row| row.cell(columns.time)));
    let mut read = |row: &'a Row| {
        let devices = columns.devices.map(|column| row.cell(column));
        ensure!(!devices.contains(&""), "expected a time and two devices");
        ensure!(
            !devices.into_iter().any(is_fraction),
            "a fraction names no device; give positions as --movement"
        );
        let start = clock.read(row.cell(columns.time))?;
        let end = match columns.until {
            Until::Step => start,
            Until::End(column) => clock.read(row.cell(column))?,
            Until::Duration(column) => {
                let length = decimal.parse(row.cell(column)).filter(|&it| it < 1e18);
                start + length.context("its duration is not a number below 1e18")?
            }
        };
        ensure!(start <= end, "the contact ends before it starts");
        let span = Span { start, end };
        Ok(Contact { row, devices, span })
    };
    let all = rows
        .iter()
        .map(|row| read(row).with_context(|| format!("line {}", row.line)));
    Ok((all.collect::<Result<_>>()?, clock.note()))
}
