//! A table of whole numbers, without whatever a spreadsheet or a program puts around it.

use anyhow::{Result, bail, ensure};

use super::brackets;
use super::names::{self, CountFromZero};
use super::number::whole;
use crate::input::grid::{Grid, Row};

/// The numbers of one row, and the line that an error should name.
pub struct Numbers {
    pub line: u64,
    pub values: Vec<i64>,
}

/// At least one row. The rows may differ in length.
pub fn read(text: &str, from_zero: CountFromZero, notes: &mut Vec<String>) -> Result<Vec<Numbers>> {
    let plain = without_comments(text)?;
    let rows = match brackets::rows(&plain) {
        Some(rows) => rows,
        None => names::remove(Grid::parse(&plain)?.rows, text, from_zero, notes)?,
    };
    ensure!(!rows.is_empty(), "it holds no rows of numbers");

    let mut table = Vec::new();
    for Row { line, cells } in rows {
        let mut values = Vec::new();
        for (column, cell) in (1..).zip(&cells) {
            match whole(cell) {
                Some(value) => values.push(value),
                None if cell.is_empty() => {
                    bail!("line {line}: entry {column} is empty; fill it in")
                }
                None => bail!(
                    "line {line}: {cell:?} is not a whole number; correct it, or start a comment \
                     with #"
                ),
            }
        }
        table.push(Numbers { line, values });
    }
    Ok(table)
}

/// The length of the rows. Fails with the first line that differs from most.
pub fn width(rows: &[Numbers]) -> Result<usize> {
    let mut lengths: Vec<usize> = rows.iter().map(|row| row.values.len()).collect();
    lengths.sort_unstable();
    let usual = lengths[lengths.len() / 2];
    if let Some(Numbers { line, values }) = rows.iter().find(|row| row.values.len() != usual) {
        bail!(
            "line {line} has {} entries, and other rows have {usual}; make all rows equally long",
            values.len()
        );
    }
    Ok(usual)
}

/// Also sets apart the digits of rows such as `0110`. Every line keeps its number.
fn without_comments(text: &str) -> Result<String> {
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        if let Some(error) = spreadsheet_error(line) {
            bail!("line {number}: {error} is a spreadsheet's error; put a number in its place");
        }
        let code = line.split(['#', '%']).next().unwrap_or_default();
        let code = code.split("//").next().unwrap_or_default();
        // A spreadsheet puts a comment with a comma into quotes.
        let is_empty = code.trim_matches([' ', '\t', '"']).is_empty() || code.starts_with("```");
        let bits = code.trim();
        lines.push(if is_empty {
            String::new()
        } else if bits.bytes().all(|digit| digit == b'0' || digit == b'1') {
            bits.replace('0', "0 ").replace('1', "1 ")
        } else {
            code.replace('\u{a0}', " ")
        });
    }
    Ok(lines.join("\n"))
}

/// `#DIV/0!` or `#N/A`, which would otherwise hide its row as a comment.
fn spreadsheet_error(line: &str) -> Option<&str> {
    let rest = &line[line.find('#')?..];
    let word = rest.split([',', ';', '|', '"', ' ', '\t']).next()?;
    let is_error = word.ends_with(['!', '?']) || ["#N/A", "#NV", "#N/D"].contains(&word);
    (is_error && word.len() > 2 && !word.contains(char::is_lowercase)).then_some(word)
}
