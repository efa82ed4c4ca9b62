//! The notes that count and name what a reader did not use.

use cellcache_results::numbers::whole;

use super::grid::Row;

/// A note names at most so many columns.
const MOST_NAMED: usize = 8;

/// Counts `lines` after the sentence `what`, and names the first. `None` if there is no line.
pub fn lines(what: &str, lines: &[u64]) -> Option<String> {
    let first = lines.iter().min()?;
    Some(match lines.len() {
        1 => format!("{what}: line {first}."),
        count => format!("{what}: {} lines, from line {first}.", whole(count as u64)),
    })
}

/// Returns the rows `above` a table's data, apart from its header.
pub fn titles(above: &[Row], header: Option<&[String]>) -> Option<String> {
    let titles = above.iter().filter(|row| Some(&row.cells[..]) != header);
    let numbers: Vec<u64> = titles.map(|row| row.line).collect();
    lines("Left out above the table", &numbers)
}

/// Returns the columns that hold something in `rows` and are not `used`, by name or else by number.
pub fn columns(rows: &[&Row], header: Option<&[String]>, used: &[usize]) -> Option<String> {
    let width = rows.iter().map(|row| row.cells.len()).max()?;
    let name = |column: usize| match header.and_then(|names| names.get(column)) {
        Some(name) if !name.is_empty() => format!("{name:?}"),
        _ => format!("number {}", column + 1),
    };
    let is_filled = |column: usize| rows.iter().any(|row| !row.cell(column).is_empty());
    let mut unused = (0..width).filter(|&column| !used.contains(&column) && is_filled(column));
    let mut names: Vec<String> = unused.by_ref().take(MOST_NAMED).map(name).collect();
    let more = unused.count();
    if more > 0 {
        names.push(format!("and {more} more"));
    }
    (!names.is_empty()).then(|| format!("Columns left out: {}.", names.join(", ")))
}
