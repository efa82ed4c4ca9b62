//! Delimited text as rows of cells.

use anyhow::{Result, ensure};

use super::decimal::{Decimal, decimal_mark};
use super::spaces;

pub struct Row {
    pub line: u64,
    /// The cells are trimmed, and empty ones at the end are dropped.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

pub struct Grid {
    /// Empty rows and `#` comments are left out.
    pub rows: Vec<Row>,
    /// These are the comments above the first row. NumPy and gnuplot put the header there.
    pub leading_comments: Vec<Row>,
    delimiter: u8,
}

/// Past this many cells a file is refused rather than held in memory.
const MAX_CELLS: usize = 40_000_000;

impl Grid {
    pub fn parse(text: &str) -> Result<Self> {
        // A comma may be a decimal mark, so any other delimiter that most lines hold wins.
        let sample = || {
            text.lines()
                .filter(|line| !line.trim().is_empty() && !line.starts_with('#'))
                .take(50)
        };
        let unquoted = |line: &str, mark: u8| {
            line.split('"')
                .step_by(2)
                .any(|part| part.trim().contains(mark as char))
        };
        let common = |&mark: &u8| {
            2 * sample().filter(|line| unquoted(line, mark)).count() > sample().count()
        };
        match [b';', b'\t', b'|'].into_iter().find(common) {
            Some(delimiter) => Self::delimited(text, delimiter),
            None if spaces::divide(&sample().collect::<Vec<_>>()) => Self::spaced(text),
            None => Self::delimited(text, b','),
        }
    }

    /// Returns whether spaces divide the cells. Such a table cannot show an empty cell, so a short
    /// row may have lost any.
    pub fn is_spaced(&self) -> bool {
        self.delimiter == b' '
    }

    fn spaced(text: &str) -> Result<Self> {
        let mut grid = Self {
            rows: Vec::new(),
            leading_comments: Vec::new(),
            delimiter: b' ',
        };
        let mut total = 0;
        for (line, content) in (1..).zip(text.lines()) {
            let mut cells = spaces::cells(content);
            total += cells.len();
            ensure!(
                total <= MAX_CELLS,
                "it is past the limit of {MAX_CELLS} cells"
            );
            if spaces::is_comment(&cells) {
                grid.add_comment(Row {
                    line,
                    cells: spaces::cells(content.trim().trim_start_matches('#')),
                });
            } else if !cells.is_empty() {
                cells.truncate(
                    cells
                        .iter()
                        .position(|cell| cell == "#")
                        .unwrap_or(cells.len()),
                );
                grid.rows.push(Row { line, cells });
            }
        }
        Ok(grid)
    }

    fn add_comment(&mut self, comment: Row) {
        if self.rows.is_empty() {
            self.leading_comments.push(comment);
        }
    }

    fn delimited(text: &str, delimiter: u8) -> Result<Self> {
        let mut builder = csv::ReaderBuilder::new();
        let mut reader = builder
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut grid = Self {
            rows: Vec::new(),
            leading_comments: Vec::new(),
            delimiter,
        };
        let mut total = 0;
        for record in reader.records() {
            let record = record?;
            let mut cells: Vec<String> = record
                .iter()
                .map(|cell| cell.trim().trim_matches('"').into())
                .collect();
            cells.truncate(
                cells
                    .iter()
                    .rposition(|cell| !cell.is_empty())
                    .map_or(0, |last| last + 1),
            );
            total += cells.len();
            ensure!(
                total <= MAX_CELLS,
                "it is past the limit of {MAX_CELLS} cells"
            );
            let Some(first) = cells.first() else { continue };
            // The reader places a record where the one before it ended, which may be empty lines
            // earlier.
            let (line, byte) = record
                .position()
                .map_or((1, 0), |at| (at.line(), at.byte() as usize));
            let skipped = text.as_bytes()[byte..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
            let line = line + skipped as u64;
            if is_remark(first, cells.len()) {
                grid.add_comment(Row { line, cells });
            } else {
                grid.rows.push(Row { line, cells });
            }
        }
        Ok(grid)
    }

    /// Tells the decimal mark from all the numeric `cells`, each with its line.
    pub fn decimal_mark<'a>(&self, cells: impl Iterator<Item = (u64, &'a str)>) -> Result<Decimal> {
        // Semicolons go with decimal commas, and the other delimiters with decimal points.
        decimal_mark(
            cells,
            if self.delimiter == b';' {
                Decimal::Comma
            } else {
                Decimal::Point
            },
        )
    }
}

/// A comment or a spreadsheet's `sep=` line. A name such as `#12` with cells after it is data.
fn is_remark(first: &str, cells: usize) -> bool {
    first.starts_with("# ") || (cells == 1 && (first.starts_with('#') || first.starts_with("sep=")))
}
