//! A CSV file of link prices: a row per receiving slot, a column per sending slot, and optionally
//! one for the base station.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::{Slot, Source};

use super::decimal::Decimal;
use super::grid::{Grid, Row};
use crate::limits::check_price;

/// Returns the receiver, the sender and the price of each filled cell.
pub fn parse(text: &str, slots: usize) -> Result<Vec<(Slot, Source, f64)>> {
    let mut grid = Grid::parse(text)?;
    let titles = grid
        .rows
        .iter()
        .take_while(|row| is_title(row, grid.is_spaced(), slots))
        .count();
    grid.rows.drain(..titles);
    if grid.is_spaced() {
        square_up(&mut grid.rows, slots)?;
    }
    let table = Table::new(&grid, slots)?;
    let mut prices = Vec::new();
    let mut has_row = vec![false; slots];
    for (position, row) in table.body.iter().enumerate() {
        let line = || format!("line {}", row.line);
        let Some(receiver) = table.receiver(position, row).with_context(line)? else {
            continue;
        };
        ensure!(
            !has_row[receiver.index()],
            "{}: slot {receiver} has a row already",
            line()
        );
        has_row[receiver.index()] = true;
        for (sender, price) in table.prices(row).with_context(line)? {
            prices.push((receiver, sender, price));
        }
    }
    if let Some(slot) = has_row.iter().position(|has_row| !has_row) {
        bail!("slot {slot} has no row; the run has {slots} slots, numbered from 0");
    }
    Ok(prices)
}

/// This is how the prices lie in a grid.
struct Table<'a> {
    slots: usize,
    /// With a header, each row starts with the label of its receiver.
    has_header: bool,
    is_spaced: bool,
    /// The sender of each column of prices.
    senders: Vec<Source>,
    /// The rows below any header.
    body: &'a [Row],
    decimal: Decimal,
}

impl<'a> Table<'a> {
    fn new(grid: &'a Grid, slots: usize) -> Result<Self> {
        let first = grid.rows.first().context("it holds no prices")?;
        let is_word = |cell: &String| !is_blank(cell) && Decimal::Comma.parse(cell).is_none();
        let has_header = first.cells.iter().any(is_word)
            || (first.cell(0).is_empty() && grid.rows.len() > slots);
        let senders = if has_header {
            named_senders(first, slots)?
        } else {
            usual_senders(&grid.rows, slots)?
        };
        let labels = usize::from(has_header);
        let body = &grid.rows[labels..];
        let cells_of = |row: &'a Row| {
            row.cells
                .iter()
                .skip(labels)
                .map(|cell| (row.line, cell.as_str()))
        };
        let decimal = grid.decimal_mark(body.iter().flat_map(cells_of))?;
        Ok(Self {
            slots,
            has_header,
            is_spaced: grid.is_spaced(),
            senders,
            body,
            decimal,
        })
    }

    /// `None` for the base station, which has a row in a square table but receives nothing.
    fn receiver(&self, position: usize, row: &Row) -> Result<Option<Slot>> {
        let label = if self.has_header {
            row.cell(0).into()
        } else {
            position.to_string()
        };
        if let Source::Slot(receiver) = source(&label, self.slots)? {
            return Ok(Some(receiver));
        }
        ensure!(
            self.senders.contains(&Source::BaseStation),
            "rows receive, so bs must be a column; transpose the table"
        );
        Ok(None)
    }

    fn prices(&self, row: &Row) -> Result<Vec<(Source, f64)>> {
        let cells = &row.cells[usize::from(self.has_header)..];
        let count = cells.len();
        let slots = self.slots;
        ensure!(
            count <= self.senders.len(),
            "{count} prices are too many for {slots} slots"
        );
        // The last slot's own cell may be empty, and an empty cell at the end is not seen.
        let may_be_unseen = usize::from(!self.is_spaced);
        ensure!(
            self.has_header || count + may_be_unseen >= slots,
            "{count} prices are too few for {slots} slots"
        );
        let mut prices = Vec::new();
        for (cell, &sender) in cells.iter().zip(&self.senders) {
            if is_blank(cell) {
                continue;
            }
            let price = self
                .decimal
                .parse(cell)
                .with_context(|| format!("{cell:?} is not a price; write a plain number"))?;
            prices.push((sender, check_price("a price", price)?));
        }
        Ok(prices)
    }
}

fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "-")
}

fn named_senders(header: &Row, slots: usize) -> Result<Vec<Source>> {
    let hint = || {
        format!(
            "line {}: a header has a corner cell, then the sending slots",
            header.line
        )
    };
    let mut senders = Vec::new();
    for label in &header.cells[1..] {
        senders.push(source(label, slots).with_context(hint)?);
    }
    let distinct: BTreeSet<Source> = senders.iter().copied().collect();
    let named_slots = distinct.len() - usize::from(distinct.contains(&Source::BaseStation));
    ensure!(
        distinct.len() == senders.len() && named_slots == slots,
        "the header must name each of {slots} slots once"
    );
    Ok(senders)
}

/// Without a header, the columns are the slots in their order, and then the base station.
fn usual_senders(rows: &[Row], slots: usize) -> Result<Vec<Source>> {
    let mut first_column: Vec<Option<usize>> =
        rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    first_column.sort();
    ensure!(
        rows[0].cells.len() <= slots || !first_column.into_iter().eq((0..slots).map(Some)),
        "the first column could be slot numbers or prices; add a header row, as in slot,0,1,2,bs"
    );
    let holders = (0..slots as u32).map(|slot| Source::Slot(Slot(slot)));
    Ok(holders.chain([Source::BaseStation]).collect())
}

fn is_title(row: &Row, is_spaced: bool, slots: usize) -> bool {
    let is_text = |cell: &String| Decimal::Comma.parse(cell).is_none();
    if !is_spaced {
        return row.cells.len() == 1 && is_text(&row.cells[0]);
    }
    row.cells
        .iter()
        .take(2)
        .all(|cell| is_text(cell) && cell != "-" && source(cell, slots).is_err())
}

/// Spaces cannot show an empty cell. This restores the corner of a header, and refuses any other
/// gap.
fn square_up(rows: &mut [Row], slots: usize) -> Result<()> {
    let has_header = rows.len() > slots;
    let [first, others @ ..] = rows else {
        return Ok(());
    };
    let labels_every_cell = first.cells.iter().all(|cell| source(cell, slots).is_ok());
    if has_header
        && labels_every_cell
        && others
            .iter()
            .all(|row| row.cells.len() == first.cells.len() + 1)
    {
        first.cells.insert(0, String::new());
    }
    for row in others {
        ensure!(
            row.cells.len() == first.cells.len(),
            "line {}: spaces divide it into {} cells, and line {} into {}; write - for an empty \
             cell",
            row.line,
            row.cells.len(),
            first.line,
            first.cells.len()
        );
    }
    Ok(())
}

/// A label such as `3`, `slot 3` or `BS`.
fn source(label: &str, slots: usize) -> Result<Source> {
    let letters: String = label
        .to_lowercase()
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect();
    if matches!(letters.as_str(), "bs" | "basestation") {
        return Ok(Source::BaseStation);
    }
    let number = label.trim_start_matches(|c: char| c.is_alphabetic() || matches!(c, ' ' | '_'));
    let slot = Decimal::Comma
        .parse(number)
        .filter(|slot| slot.fract() == 0.0 && (0.0..slots as f64).contains(slot));
    slot.map(|slot| Source::Slot(Slot(slot as u32)))
        .with_context(|| format!("{label:?} is neither bs nor a slot from 0 to {}", slots - 1))
}
