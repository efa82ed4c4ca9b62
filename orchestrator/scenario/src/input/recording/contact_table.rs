//! Contacts from a table, with a row for each scan or interval.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use cellcache_results::numbers::plain;

use super::super::grid::{Grid, Row};
use super::super::left_out;
use super::super::times::is_time;
use super::columns::{self, Columns, ContactColumns, Until};
use super::contact_rows::{Contact, contacts};
use super::meetings::Meetings;
use super::{Format, Hints, are_many, contact_guess};

/// A row of SocioPatterns stands for so many seconds before its time.
const SOCIOPATTERNS_STEP: f64 = 20.0;
/// The gaps between times are compared in millionths.
const TICKS: f64 = 1e6;

/// Adds the rows to `meetings`, and returns the name of the format.
pub fn read(text: &str, hints: Hints, meetings: &mut Meetings) -> Result<String> {
    let mut grid = Grid::parse(text)?;
    // KONECT starts its comments with %, and Markdown fences a table with backticks.
    grid.rows.retain(|row| !row.cell(0).starts_with(['%', '`']));
    let is_data = |row: &Row| row.cells.len() >= 3 && row.cells.iter().any(|it| is_time(it));
    let first = grid.rows.iter().position(is_data);
    let (above, rows) = grid
        .rows
        .split_at(first.context("it has no row of a time and two devices")?);
    let is_header = |names: &Vec<String>| {
        names.len() == rows[0].cells.len()
            && ContactColumns::named(names).is_some_and(|(_, is_sure)| is_sure)
    };
    let written = || above.iter().rev().map(|row| row.cells.clone());
    let header = written()
        .find(is_header)
        .or(written().next().filter(|names| names.len() >= 3))
        .or(columns::in_comments(text).find(is_header));
    let header = header.as_deref();
    // Files that were joined repeat their header.
    let is_row = |row: &&Row| Some(&row.cells[..]) != header;
    let rows: Vec<&Row> = rows.iter().filter(is_row).collect();

    let columns = choose(&grid, &rows, header, hints)?;
    let (contacts, on_times) = contacts(&grid, &rows, columns)?;
    let used: Vec<usize> = columns.roles().iter().map(|role| role.0).collect();
    let mut step = 0.0;
    let mut on_step = None;
    if columns.until == Until::Step {
        let is_own = hints.format != Some(Format::SocioPatterns);
        let own = own_step(&contacts).filter(|_| is_own);
        step = own.unwrap_or(SOCIOPATTERNS_STEP);
        let why = own.map_or("as in SocioPatterns", |_| "which is the step of its times");
        on_step = Some(format!(
            "A row is a contact of length {}, {why}.",
            plain(step)
        ));
    }
    let notes = [
        on_step,
        left_out::columns(&rows, header, &used),
        left_out::titles(above, header),
        on_times,
    ];
    meetings.notes.extend(notes.into_iter().flatten());
    for mut contact in contacts {
        contact.span.start -= step;
        meetings.add(contact.row.line, contact.devices, contact.span);
    }
    Ok(format!("a table with the columns {}", columns.to_flag()))
}

/// What the user says wins over a header, and a header wins over a guess.
fn choose(
    grid: &Grid,
    rows: &[&Row],
    header: Option<&[String]>,
    hints: Hints,
) -> Result<ContactColumns> {
    match (hints.columns, hints.format, header) {
        (Some(given), ..) => given.parse(),
        (_, Some(Format::Haggle), _) => Ok(contact_guess::PAIR_THEN_INTERVAL),
        (_, Some(Format::SocioPatterns), None) => Ok(contact_guess::TIME_THEN_PAIR),
        (.., Some(names)) if Columns::named(names).is_some() => {
            bail!("it holds positions, and no contacts; give it as --movement")
        }
        _ => contact_guess::columns(grid, rows, header),
    }
}

/// Finds the gap between most of the file's successive times. In a sparse file, it is the largest common
/// gap of which nearly all are multiples. `None` if the times have no step.
fn own_step(contacts: &[Contact]) -> Option<f64> {
    let mut times: Vec<f64> = contacts.iter().map(|contact| contact.span.end).collect();
    times.sort_by(f64::total_cmp);
    let mut counts: BTreeMap<u128, usize> = BTreeMap::new();
    for [earlier, later] in times.array_windows() {
        let gap = ((later - earlier) * TICKS).round() as u128;
        *counts.entry(gap).or_default() += 1;
    }
    counts.remove(&0);
    let all: usize = counts.values().sum();
    let is_step = |&(step, &count): &(&u128, &usize)| {
        let misfits = || counts.iter().filter(|(gap, _)| *gap % step != 0);
        let is_common = count > 1 && are_many(count, all);
        is_common && (2 * count > all.max(10) || !are_many(misfits().map(|it| it.1).sum(), all))
    };
    counts
        .iter()
        .rfind(is_step)
        .map(|(&step, _)| step as f64 / TICKS)
}
