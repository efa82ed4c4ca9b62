//! Tells a table's titles, and the names of its rows and columns, from its numbers.
//!
//! pandas names both by counting from 0, which a true row or column may do as well. A comment in the
//! file settles that.

use anyhow::{Result, ensure};

use super::number::whole;
use crate::input::grid::Row;

const NO_NAMES: &str = "no names";

fn names_in(edge: &str) -> String {
    format!("names in the first {edge}")
}

/// This is what becomes of a first row or column 0, 1, 2, … that no comment explains.
#[derive(Clone, Copy, PartialEq)]
pub enum CountFromZero {
    /// Where hardly any true matrix starts so. It takes a note.
    IsNames,
    IsRefused,
}

/// This decides on a first row or column that counts.
struct Judge<'a> {
    /// In lower case.
    comments: String,
    from_zero: CountFromZero,
    notes: &'a mut Vec<String>,
}

/// Leaves only the numbers. `text` is the whole file, with its comments.
pub fn remove(
    mut rows: Vec<Row>,
    text: &str,
    from_zero: CountFromZero,
    notes: &mut Vec<String>,
) -> Result<Vec<Row>> {
    let comments = text.lines().filter(|line| line.contains(['#', '%', '/']));
    let mut judge = Judge {
        comments: comments.collect::<String>().to_lowercase(),
        from_zero,
        notes,
    };
    remove_empty_columns(&mut rows);
    let headings = rows.iter().take_while(|row| is_heading(row)).count();
    let mut header = rows.drain(..headings).next_back();
    let Some(first) = rows.first() else {
        return Ok(rows);
    };

    let has_corner = whole(first.cell(0)).is_none();
    let column_names = first.cells.iter().skip(usize::from(has_corner));
    let start = counts_from(column_names.map(String::as_str));
    let are_others_numbers = || rows[1..].iter().all(|row| whole(row.cell(0)).is_some());
    let is_header = if has_corner {
        start.is_some() && (first.cell(0).is_empty() || are_others_numbers())
    } else {
        rows.get(1)
            .is_some_and(|next| start.is_some() && next.cells.len() == first.cells.len() + 1)
            || judge.is_header(first, start, header.as_ref())?
    };
    let has_corner = has_corner && is_header;
    if is_header {
        header = Some(rows.remove(0));
    }

    if has_corner || has_row_names(&rows, header.as_ref(), &mut judge)? {
        if !judge.notes.iter().any(|note| note.contains("first column")) {
            let note = "Its first column was left out, as the names of the rows.";
            judge.notes.push(note.into());
        }
        for row in &mut rows {
            row.cells.drain(..row.cells.len().min(1));
        }
    }
    Ok(rows)
}

fn has_row_names(rows: &[Row], header: Option<&Row>, judge: &mut Judge) -> Result<bool> {
    let is_text = |row: &Row| !row.cell(0).is_empty() && !is_entry(row.cell(0));
    let start = counts_from(rows.iter().map(|row| row.cell(0)));
    let width = rows.first().map_or(0, |row| row.cells.len());
    // A header with an empty corner, or with none, leaves no doubt.
    let is_shown_by_header = header.is_some_and(|names| {
        (names.cell(0).is_empty() && names.cells.len() == width)
            || (start.is_some() && names.cells.len() + 1 == width)
    });
    Ok(rows.iter().all(is_text) || is_shown_by_header || judge.holds_names("column", start)?)
}

impl Judge<'_> {
    /// Returns whether the first row of numbers holds names. Below a `heading`, a comment on the
    /// first row may mean either of the two.
    fn is_header(
        &mut self,
        first: &Row,
        counts_from: Option<i64>,
        heading: Option<&Row>,
    ) -> Result<bool> {
        let comment = names_in("row");
        let Some(heading) = heading.filter(|_| self.comments.contains(&comment)) else {
            return self.holds_names("row", counts_from);
        };
        let words = heading.cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_title = words < 2 || words + 1 < first.cells.len();
        ensure!(
            is_title || counts_from.is_none(),
            "`# {comment}` may mean line {} or line {}; replace it by `# {NO_NAMES}`, and delete \
             the later of those lines unless it is part of the matrix",
            heading.line,
            first.line
        );
        let names = if is_title { first } else { heading };
        self.notes.push(format!(
            "`# {comment}` was taken to mean line {}, which was left out.",
            names.line
        ));
        Ok(is_title)
    }

    /// `edge` is "row" or "column". Counting from 1 is taken for numbers, as in a Vandermonde
    /// matrix.
    fn holds_names(&mut self, edge: &str, counts_from: Option<i64>) -> Result<bool> {
        let has_names = names_in(edge);
        if self.comments.contains(&has_names) || self.comments.contains(NO_NAMES) {
            return Ok(self.comments.contains(&has_names));
        }
        ensure!(
            counts_from != Some(0) || self.from_zero == CountFromZero::IsNames,
            "its first {edge} of numbers counts from 0, as both names and exponents may; add the line \
             `# {NO_NAMES}` if it is part of the matrix, or else `# {has_names}`"
        );
        self.notes.extend(match counts_from {
            Some(0) => Some(format!(
                "Its first {edge} counts from 0, and was left out as names; if it is part of the \
                 matrix, add the line `# {NO_NAMES}`."
            )),
            Some(_) => Some(format!(
                "Its first {edge} counts from 1, and was read as part of the matrix; if it is not, \
                 add the line `# {has_names}`."
            )),
            None => None,
        });
        Ok(counts_from == Some(0))
    }
}

/// Returns the first of three or more cells that count up from 0 or 1.
fn counts_from<'a>(cells: impl Iterator<Item = &'a str>) -> Option<i64> {
    let numbers: Vec<i64> = cells.map(whole).collect::<Option<_>>()?;
    let first = *numbers.first()?;
    let is_counting = (0..=1).contains(&first) && (first..).zip(&numbers).all(|(a, &b)| a == b);
    (is_counting && numbers.len() > 2).then_some(first)
}

/// Returns whether a cell is a number, a dot, or an element such as `a^3` or `Z(2)`. These are
/// never names.
pub fn is_entry(cell: &str) -> bool {
    let exponent = cell.split_once('^').and_then(|(_, it)| whole(it));
    whole(cell).is_some() || cell == "." || exponent.is_some() || cell.contains("Z(")
}

/// A row with a mistyped number is mostly numbers, and must not pass for a title. Neither must a
/// row such as `w 1 w w`.
pub fn is_heading(row: &Row) -> bool {
    let is_word = |cell: &String| !is_entry(cell) && (cell.chars().count() != 1 || cell == "=");
    if row.cells.iter().any(|cell| is_entry(cell)) && !row.cells.iter().any(is_word) {
        return false;
    }
    let numbers = row.cells.iter().filter_map(|cell| whole(cell)).count();
    numbers == 0 || (2 * numbers < row.cells.len() && whole(row.cell(0)).is_none())
}

/// A table need not start in a sheet's first column.
fn remove_empty_columns(rows: &mut [Row]) {
    let indent = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let body = rows.iter().filter(|row| !is_heading(row));
    let least = body.map(indent).min().unwrap_or(0);
    for row in rows {
        row.cells.drain(..least.min(indent(row)));
    }
}
