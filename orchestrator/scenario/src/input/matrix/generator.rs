//! `generator:PATH`: a row per file symbol, and a column per stored symbol.

use anyhow::{Result, bail};
use cellcache_codes::CodeSpec;
use cellcache_codes::families::Linear;
use cellcache_codes::field::Matrix;

use super::entries::Entries;

pub fn read(text: &str, alpha: u32, notes: &mut Vec<String>) -> Result<CodeSpec> {
    let mut entries = Entries::read(text, "G", notes)?;
    if let Some(entry) = entries.outside(255) {
        bail!(
            "line {}: {} is no element of GF(256); write entries from 0 to 255",
            entry.line,
            entry.value
        );
    }
    let is_transposed = entries.rows > entries.columns;
    if is_transposed {
        entries.transpose();
        notes.push(format!(
            "It has more rows than columns, and was read transposed: {} file symbols, and {} \
             stored ones.",
            entries.rows, entries.columns
        ));
    }
    Linear::check_size(entries.rows, entries.columns)?;
    let mut cells = vec![vec![0; entries.columns]; entries.rows];
    for entry in &entries.nonzero {
        cells[entry.row][entry.column] = entry.value as u8;
    }
    let matrix = Matrix::from_fn(entries.rows, entries.columns, |row, col| cells[row][col]);
    if let Some(row) = matrix.dependent_row() {
        let place = match entries.lines.get(row) {
            _ if is_transposed => format!("column {}", row + 1),
            Some(line) => format!("line {line}: row {}", row + 1),
            None => format!("row {}", row + 1),
        };
        bail!(
            "{place} is zero or a combination of those before it, so the generator lacks full \
             rank; remove or correct it. The field's polynomial is 0x11d"
        );
    }
    Ok(CodeSpec::from_generator(&matrix, alpha))
}
