//! A CSV file of link prices: a row per receiving slot, a column per sending slot, and optionally
//! one for the base station.

use anyhow::{Context, Result, bail, ensure};
use cellcache_codes::{Slot, Source};

use super::grid::{Decimal, Grid, Row};

/// The receiver, the sender and the price of each filled cell.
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
    let rows = &grid.rows[..];
    let first = rows.first().context("it holds no prices")?;
    let is_word =
        |cell: &String| !matches!(cell.as_str(), "" | "-") && Decimal::Comma.parse(cell).is_none();
    let has_header =
        first.cells.iter().any(is_word) || (first.cell(0).is_empty() && rows.len() > slots);

    let (senders, body, skip) = if has_header {
        let senders = first.cells[1..]
            .iter()
            .map(|label| source(label, slots))
            .collect::<Result<Vec<_>>>();
        let hint = || {
            format!(
                "line {}: a header has a corner cell, then the sending slots",
                first.line
            )
        };
        (senders.with_context(hint)?, &rows[1..], 1)
    } else {
        let mut corner: Vec<Option<usize>> =
            rows.iter().map(|row| row.cell(0).parse().ok()).collect();
        corner.sort();
        ensure!(
            first.cells.len() <= slots || !corner.into_iter().eq((0..slots).map(Some)),
            "the first column could be slot numbers or prices; add a header row, as in slot,0,1,2,bs"
        );
        (
            (0..slots as u32)
                .map(|slot| Source::Slot(Slot(slot)))
                .chain([Source::BaseStation])
                .collect(),
            rows,
            0,
        )
    };
    let mut distinct = senders.clone();
    distinct.sort();
    distinct.dedup();
    let listed = distinct
        .iter()
        .filter(|&&sender| sender != Source::BaseStation)
        .count();
    ensure!(
        distinct.len() == senders.len() && listed == slots,
        "the header must name each of {slots} slots once"
    );

    let cells = body.iter().flat_map(|row| {
        row.cells
            .iter()
            .skip(skip)
            .map(|cell| (row.line, cell.as_str()))
    });
    let decimal = grid.decimal_mark(cells)?;
    let (mut prices, mut seen) = (Vec::new(), vec![false; slots]);
    for (index, row) in body.iter().enumerate() {
        let mut read = || -> Result<()> {
            let label = if has_header {
                row.cell(0).into()
            } else {
                index.to_string()
            };
            // A square table has a row for the base station too, which receives nothing.
            let Source::Slot(receiver) = source(&label, slots)? else {
                ensure!(
                    senders.contains(&Source::BaseStation),
                    "rows receive, so bs must be a column; transpose the table"
                );
                return Ok(());
            };
            ensure!(
                !std::mem::replace(&mut seen[receiver.index()], true),
                "slot {receiver} has a row already"
            );
            let cells = &row.cells[skip..];
            ensure!(
                cells.len() <= senders.len(),
                "{} prices are too many for {slots} slots",
                cells.len()
            );
            ensure!(
                has_header || cells.len() + usize::from(!grid.is_spaced()) >= slots,
                "{} prices are too few for {slots} slots",
                cells.len()
            );
            for (cell, &sender) in cells
                .iter()
                .zip(&senders)
                .filter(|(cell, _)| !matches!(cell.as_str(), "" | "-"))
            {
                let price = decimal
                    .parse(cell)
                    .with_context(|| format!("{cell:?} is not a price; write a plain number"))?;
                prices.push((
                    receiver,
                    sender,
                    crate::scenario::check_price("a price", price)?,
                ));
            }
            Ok(())
        };
        read().with_context(|| format!("line {}", row.line))?;
    }
    if let Some(slot) = seen.iter().position(|seen| !seen) {
        bail!("slot {slot} has no row; the run has {slots} slots, numbered from 0");
    }
    Ok(prices)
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
            "line {}: spaces divide it into {} cells, and line {} into {}; write - for an empty cell",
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
