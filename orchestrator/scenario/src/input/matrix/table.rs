//! A table of whole numbers, without whatever a spreadsheet or a program puts around it.

use anyhow::{Result, bail, ensure};

use super::names::{self, CountFromZero};
use super::number::whole;
use super::{brackets, column_blocks, elements, several};
use crate::input::grid::{Grid, Row};
use crate::input::left_out;

const LISTS_ENTRIES: &str = "the file lists entries by row and column; qc: wants a grid, and the \
    others want the whole matrix (in MATLAB, full(H)) or Matrix Market";

/// These are the numbers of one row, and the line that an error should name.
pub struct Numbers {
    pub line: u64,
    pub values: Vec<i64>,
}

/// At least one row. The rows may differ in length. `name` picks a matrix over a field among
/// several. Exponents have none, so they get one that no matrix can have.
pub fn read(text: &str, name: Option<&str>, notes: &mut Vec<String>) -> Result<Vec<Numbers>> {
    let from_zero = name.map_or(CountFromZero::IsRefused, |_| CountFromZero::IsNames);
    let plain = without_comments(text)?;
    let (mut rows, outside) = if brackets::opening(&plain).is_some() {
        several::choose(&plain, name.unwrap_or("?"), notes)?
    } else {
        let rows = match plain.lines().find_map(column_blocks::heading) {
            Some(_) => column_blocks::join(&Grid::parse(&plain)?.rows)?,
            None => names::remove(Grid::parse(&plain)?.rows, text, from_zero, notes)?,
        };
        let above = rows.first().map_or(0, |row| row.line as usize - 1);
        (rows, plain.split_inclusive('\n').take(above).collect())
    };
    ensure!(!rows.is_empty(), "it holds no rows of numbers");
    notes.extend(lines_left_out(&outside));
    if name.is_some() {
        notes.extend(paragraphs(&rows, &plain)?);
        elements::translate(&mut rows, text, notes)?;
    }

    let mut table = Vec::new();
    for Row { line, cells } in rows {
        if cells.last().is_some_and(|cell| cell.ends_with('=')) {
            bail!("line {line} starts another matrix; keep only the one you mean");
        }
        let mut values = Vec::new();
        for (column, cell) in (1..).zip(&cells) {
            match whole(cell) {
                Some(value) => values.push(value),
                None if cell.is_empty() => {
                    bail!("line {line}: entry {column} is empty; fill it in")
                }
                None if cell == "..." => {
                    bail!(
                        "line {line}: the matrix was shortened when it was printed; save all of it, as with numpy.savetxt"
                    )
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

/// Returns the length of the rows. Fails with the first line that differs from most.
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

/// A list with a line per entry would pass for a narrow matrix. It has the header `Row,Column`, a
/// banner, or lines like MATLAB's `(1,1) 1`.
fn shows_list(line: &str) -> bool {
    let line = line.to_lowercase().replace([' ', '\t', '"', '_'], "");
    let header = line.replace([',', ';'], "").replace("index", "");
    let shape = line.replace(|it: char| it.is_ascii_digit() || "->".contains(it), "");
    // The header `row,col1,col2` belongs to a whole matrix.
    (header.starts_with("rowcol") && header.matches("col").count() == 1)
        || (shape == "(,)" && !line.ends_with(')'))
        || line.starts_with("%%matrixmarket")
        || line.starts_with("#type:sparse")
}

/// Returns a note on the text above a table, or outside the brackets.
fn lines_left_out(outside: &str) -> Option<String> {
    let mut lines = Vec::new();
    for (line, content) in (1_u64..).zip(outside.lines()) {
        let is_used = column_blocks::heading(content).is_some() || content.starts_with("z = Z(");
        if content.contains(char::is_alphanumeric) && !is_used {
            lines.push(line);
        }
    }
    left_out::lines("Left out as no part of the matrix", &lines)
}

/// Returns a note on empty lines or comments among the rows, unless they follow every row. Two
/// paragraphs are refused if they could be G and H, which are square together, or two matrices of one size.
fn paragraphs(rows: &[Row], plain: &str) -> Result<Option<String>> {
    let lines: Vec<&str> = plain.lines().map(str::trim).collect();
    let follows_gap = |row: &&Row| row.line > 1 && lines[row.line as usize - 2].is_empty();
    let starts: Vec<&Row> = rows[1..].iter().filter(follows_gap).collect();
    if let [second] = starts[..]
        && rows.len() > 2
        && (rows.len() == second.cells.len() || rows[rows.len().div_ceil(2)].line == second.line)
    {
        bail!(
            "it seems to hold two matrices, from the lines {} and {}; keep only the one you mean, \
             or remove the lines between them if they are one",
            rows[0].line,
            second.line
        );
    }
    let count = 1 + starts.len();
    let is_worth_a_note = 1 < count && count < rows.len();
    Ok(is_worth_a_note.then(|| format!("Its {count} paragraphs were read as one.")))
}

/// Also sets apart the digits of rows such as `0110`. Every line keeps its number.
fn without_comments(text: &str) -> Result<String> {
    // A block with one column has numbers like 10 alone on their lines.
    let has_blocks = text.lines().find_map(column_blocks::heading).is_some();
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        ensure!(!shows_list(line), "line {number}: {LISTS_ENTRIES}");
        if let Some(error) = spreadsheet_error(line) {
            bail!("line {number}: {error} is a spreadsheet's error; put a number in its place");
        }
        let code = line.split(['#', '%']).next().unwrap_or_default();
        let code = code.split("//").next().unwrap_or_default();
        // A spreadsheet puts a comment with a comma into quotes.
        let is_empty = code.trim_matches([' ', '\t', '"']).is_empty() || code.starts_with("```");
        let bits = code.trim();
        // The comments `# G` and `# H`, and Octave's `# name: A`, become labels like `G =`.
        let label = line.trim_matches([' ', '#', '%', '/', ':', '=']);
        let is_label = matches!(label, "G" | "H") || line.starts_with("# name: ");
        lines.push(if is_empty && is_label {
            format!("{} =", label.trim_start_matches("name: "))
        } else if is_empty {
            String::new()
        } else if !has_blocks && bits.bytes().all(|digit| digit == b'0' || digit == b'1') {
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
