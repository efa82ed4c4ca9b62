//! `parity:PATH`: a binary matrix with a row per check, and a column per stored symbol.

use anyhow::{Result, bail};
use cellcache_codes::{ParityCheck, TannerGraph};

use super::entries::Entries;

/// A comment that settles which way round a matrix is.
const AS_WRITTEN: &str = "rows are checks";
const TRANSPOSED: &str = "columns are checks";

pub fn read(text: &str, notes: &mut Vec<String>) -> Result<ParityCheck> {
    let mut entries = Entries::read(text, "H", notes)?;
    if let Some(entry) = entries.outside(1) {
        bail!(
            "line {}: {} is neither 0 nor 1. Give a table of exponents as qc:Z:PATH, and a code \
             over GF(256) as generator:PATH",
            entry.line,
            entry.value
        );
    }
    let comments = text.lines().filter(|line| line.contains(['#', '%', '/']));
    let comments = comments.collect::<String>().to_lowercase();
    let is_in_doubt = entries.rows > entries.columns && !comments.contains(AS_WRITTEN);
    if comments.contains(TRANSPOSED) || (is_in_doubt && looks_transposed(&entries, notes)?) {
        entries.transpose();
    }
    matrix(&entries)
}

fn matrix(entries: &Entries) -> Result<ParityCheck> {
    ParityCheck::check_size(entries.rows, entries.columns, entries.nonzero.len())?;
    let mut checks = vec![Vec::new(); entries.rows];
    for entry in &entries.nonzero {
        checks[entry.row].push(entry.column as u32);
    }
    let symbols = entries.columns;
    Ok(ParityCheck { symbols, checks })
}

/// A matrix with more rows than columns is transposed, unless its rank is so low that it is more
/// likely an overcomplete set of checks. Either way there is a note.
fn looks_transposed(entries: &Entries, notes: &mut Vec<String>) -> Result<bool> {
    let Entries { rows, columns, .. } = *entries;
    let rank = TannerGraph::new(matrix(entries)?)?.rank();
    let as_written = format!("n = {columns}, k = {}", columns - rank);
    let transposed = format!("n = {rows}, k = {}", rows - rank);
    let is_transposed = 4 * rank >= 3 * columns;
    notes.push(if rank == columns {
        format!("It has more rows than columns, and was read transposed: {transposed}.")
    } else if is_transposed {
        format!(
            "It was read transposed, which gives {transposed}; to read it as written \
             ({as_written}), add the line `# {AS_WRITTEN}`."
        )
    } else {
        format!(
            "It was read as written, with more checks than columns, which gives {as_written}; if \
             it is transposed ({transposed}), add the line `# {TRANSPOSED}`."
        )
    });
    Ok(is_transposed)
}
