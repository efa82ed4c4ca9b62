//! A matrix of whole numbers as its entries other than zero, from Matrix Market or a table.

use anyhow::{Context, Result, bail, ensure};

use super::number::whole;
use super::{stated_field, table};

pub struct Entry {
    pub line: u64,
    pub row: usize,
    pub column: usize,
    pub value: i64,
}

pub struct Entries {
    pub rows: usize,
    pub columns: usize,
    pub nonzero: Vec<Entry>,
    /// This is the line of each row as it was written. Matrix Market has none.
    pub lines: Vec<u64>,
}

impl Entries {
    /// `name` says which matrix to take from a file that holds several.
    pub fn read(text: &str, name: &str, notes: &mut Vec<String>) -> Result<Self> {
        let first_line = text.lines().find(|line| !line.trim().is_empty());
        let banner = first_line.unwrap_or_default().to_lowercase();
        if banner.contains("%matrixmarket") {
            let entries = from_market(&banner, text)?;
            let largest = entries.nonzero.iter().map(|entry| entry.value).max();
            stated_field::check(text, largest.unwrap_or(0), false)?;
            return Ok(entries);
        }
        let table = table::read(text, Some(name), notes)?;
        let mut entries = Self {
            rows: table.len(),
            columns: table::width(&table)?,
            lines: table.iter().map(|row| row.line).collect(),
            nonzero: Vec::new(),
        };
        for (row, numbers) in table.iter().enumerate() {
            for (column, &value) in numbers.values.iter().enumerate() {
                entries.add(numbers.line, row, column, value);
            }
        }
        Ok(entries)
    }

    fn add(&mut self, line: u64, row: usize, column: usize, value: i64) {
        if value != 0 {
            self.nonzero.push(Entry {
                line,
                row,
                column,
                value,
            });
        }
    }

    pub fn transpose(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.columns);
        for entry in &mut self.nonzero {
            std::mem::swap(&mut entry.row, &mut entry.column);
        }
    }

    /// Returns the first entry that is not from 0 to `most`.
    pub fn outside(&self, most: i64) -> Option<&Entry> {
        let is_outside = |entry: &&Entry| !(0..=most).contains(&entry.value);
        self.nonzero.iter().find(is_outside)
    }
}

/// Each line that holds numbers, with them.
fn lines_of_numbers(text: &str) -> Result<Vec<(u64, Vec<i64>)>> {
    let mut lines = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let code = content.split(['%', '#']).next().unwrap_or_default();
        let mut numbers = Vec::new();
        for word in code.split_whitespace() {
            let problem = || format!("line {line}: {word:?} is not a whole number; correct it");
            numbers.push(whole(word).with_context(problem)?);
        }
        if !numbers.is_empty() {
            lines.push((line, numbers));
        }
    }
    Ok(lines)
}

fn from_market(banner: &str, text: &str) -> Result<Entries> {
    let is_dense = banner.contains("array");
    let is_symmetric = banner.contains(" symmetric");
    ensure!(
        banner.contains("general") || is_symmetric,
        "line 1: save the matrix with the symmetry \"general\""
    );
    let lines = lines_of_numbers(text)?;
    let Some(((size_line, sizes), lines)) = lines.split_first() else {
        bail!("it ends before the line with its sizes");
    };
    let triangle = |side: i64| side.saturating_mul(side.saturating_add(1)) / 2;
    let (rows, columns, count) = match sizes[..] {
        [rows, columns] if is_dense && is_symmetric => (rows, columns, triangle(rows)),
        [rows, columns] if is_dense => (rows, columns, rows.saturating_mul(columns)),
        [rows, columns, count] if !is_dense => (rows, columns, count),
        _ => bail!("line {size_line} must give the numbers of rows, of columns and of entries"),
    };
    ensure!(
        rows > 0 && columns > 0,
        "line {size_line}: the sizes must be 1 or more"
    );
    if is_symmetric && rows != columns {
        bail!("line {size_line}: a symmetric matrix must be square; correct the sizes");
    }
    ensure!(
        lines.len() as i64 == count,
        "line {size_line} announces {count} entries, and {} follow; restore the file",
        lines.len()
    );
    let mut entries = Entries {
        rows: rows as usize,
        columns: columns as usize,
        lines: Vec::new(),
        nonzero: Vec::new(),
    };
    // A dense file goes down each column. A symmetric one starts each column at the diagonal.
    let (mut next_row, mut next_column) = (1, 1);
    for &(line, ref numbers) in lines {
        let (row, column, value) = match numbers[..] {
            [value] if is_dense => (next_row, next_column, value),
            [row, column] if banner.contains("pattern") => (row, column, 1),
            [row, column, value] if !is_dense => (row, column, value),
            _ => bail!("line {line} is not one entry of the kind that line 1 announces"),
        };
        ensure!(
            (1..=rows).contains(&row) && (1..=columns).contains(&column),
            "line {line}: ({row}, {column}) lies outside the {rows} × {columns} matrix, whose rows \
             and columns count from 1"
        );
        entries.add(line, row as usize - 1, column as usize - 1, value);
        if is_symmetric && row != column {
            entries.add(line, column as usize - 1, row as usize - 1, value);
        }
        next_row += 1;
        if next_row > rows {
            next_column += 1;
            next_row = if is_symmetric { next_column } else { 1 };
        }
    }
    let place = |entry: &Entry| (entry.row, entry.column);
    entries.nonzero.sort_by_key(place);
    for pair in entries.nonzero.windows(2) {
        ensure!(
            place(&pair[0]) != place(&pair[1]),
            "lines {} and {} give the same entry; remove one",
            pair[0].line,
            pair[1].line
        );
    }
    Ok(entries)
}
