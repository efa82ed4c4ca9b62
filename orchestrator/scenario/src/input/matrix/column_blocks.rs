//! A wide matrix that MATLAB or Octave printed in blocks, under headings like `Columns 1 through 8`.

use anyhow::{Result, bail};

use super::names::is_heading;
use crate::input::grid::Row;

/// Returns the first and the last column that a heading names.
pub fn heading(line: &str) -> Option<(usize, usize)> {
    let words: Vec<&str> = line.trim_matches([' ', '\t', ':']).splitn(5, ' ').collect();
    match words[..] {
        ["Column", only] => only.parse().ok().zip(only.parse().ok()),
        ["Columns", first, "through" | "and", last] => first.parse().ok().zip(last.parse().ok()),
        _ => None,
    }
}

/// Puts the blocks side by side.
pub fn join(rows: &[Row]) -> Result<Vec<Row>> {
    let heading_of = |row: &Row| heading(&row.cells.join(" "));
    let is_title = |row: &&Row| is_heading(row) && heading_of(row).is_none();
    let titles = rows.iter().take_while(is_title).count();
    let (mut joined, mut width) = (Vec::<Row>::new(), 0);
    for block in rows[titles..].chunk_by(|_, next| heading_of(next).is_none()) {
        let (first, last) = heading_of(&block[0]).unwrap_or((0, 0));
        let (line, next) = (block[0].line, width + 1);
        if first != next || (width > 0 && block.len() != joined.len() + 1) {
            bail!("line {line}: the block must start at column {next}, and hold every row");
        }
        for (index, Row { line, cells }) in block[1..].iter().enumerate() {
            let (line, cells) = (*line, cells.clone());
            if width + cells.len() != last {
                bail!("line {line} does not hold the columns {first} to {last}; correct it");
            }
            match joined.get_mut(index) {
                Some(row) => row.cells.extend(cells),
                None => joined.push(Row { line, cells }),
            }
        }
        width = joined.first().map_or(0, |row| row.cells.len());
    }
    Ok(joined)
}
