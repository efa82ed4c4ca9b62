//! A matrix as a program prints it, or as it stands in source code: `[[1, 0], [0, 1]]`,
//! `G = [1 0; 0 1]` or `{{1, 0}, {0, 1}}`.

use anyhow::{Result, bail};

use crate::input::grid::Row;

const OPENING: [char; 2] = ['[', '{'];

/// Reads the matrix at the start of `text`, which has no comments and begins on `first_line`.
/// Returns its rows, and its length in bytes.
pub fn rows(text: &str, first_line: u64) -> Result<(Vec<Row>, usize)> {
    let mut line = first_line;
    let mut rows = Vec::new();
    let mut row = String::new();
    let mut row_line = line;
    // For each open bracket, this holds the number of rows before it.
    let mut open = Vec::new();
    let mut is_complete = false;
    for (offset, character) in text.char_indices() {
        // Inner brackets hold a row together, however it is wrapped.
        if matches!(character, ']' | '}' | ';') || (character == '\n' && open.len() == 1) {
            let cells = cells(&row);
            if !cells.is_empty() {
                if is_complete {
                    bail!("line {row_line}: the brackets hold several matrices; keep only one");
                }
                let line = row_line;
                rows.push(Row { line, cells });
            }
            row.clear();
        } else if character == ',' || OPENING.contains(&character) {
            row.push(' ');
        } else {
            if row.trim_start().is_empty() {
                row_line = line;
            }
            row.push(character);
        }
        match character {
            '\n' => line += 1,
            '[' | '{' => open.push(rows.len()),
            ']' | '}' => {
                let rest = &text[offset + 1..];
                let held_rows = rows.len() - open.pop().unwrap_or(0);
                // Rows may stand in brackets of their own, with none around them all.
                let next = rest.trim_start_matches([' ', '\t', '\n', ',', ';']);
                if open.is_empty() && (held_rows > 1 || !next.starts_with(OPENING)) {
                    return Ok((rows, offset + 1));
                }
                // Sage prints the matrices of a tuple side by side.
                if open.is_empty()
                    && rest.starts_with("  ")
                    && rest.trim_start_matches(' ').starts_with('[')
                {
                    bail!("line {line} holds several matrices side by side; keep only one");
                }
                // MATLAB stacks matrices with a semicolon between them.
                is_complete |= held_rows > 1 && !rest.trim_start().starts_with(';');
            }
            _ => {}
        }
    }
    bail!("line {first_line}: a bracket is never closed; close it, or restore the file")
}

/// Sage writes spaces inside a sum, and divides a matrix with `|` and with rows like `---+---`.
fn cells(row: &str) -> Vec<String> {
    if row.trim() != "-" && row.trim().trim_matches(['-', '+']).is_empty() {
        return Vec::new();
    }
    let row = row.replace(" + ", "+").replace('|', " ");
    row.split_whitespace().map(String::from).collect()
}

/// Returns the bracket that opens a matrix: the first on its line, the first after `=` or `(`, or a
/// double one after `,`. One in a title, as in "the [7, 4] code", is followed by words.
pub fn opening(text: &str) -> Option<usize> {
    let mut line_start = 0;
    for line in text.split_inclusive('\n') {
        for (bracket, _) in line.match_indices(OPENING) {
            let (before, after) = (line[..bracket].trim(), &line[bracket + 1..]);
            let is_double = after.trim_start().starts_with(OPENING) || after.trim().is_empty();
            let opens = before.ends_with(['=', '(']) || (is_double && before.ends_with(','));
            if (before.is_empty() || opens) && !is_title(&line[bracket..]) {
                return Some(line_start + bracket);
            }
        }
        line_start += line.len();
    }
    None
}

fn is_title(from_bracket: &str) -> bool {
    let after = from_bracket.split_once(']').map_or("", |(_, after)| after);
    after.trim_start().starts_with(char::is_alphabetic)
}
