//! A table of text, for the terminal, the report and JSON alike.

use serde::Serialize;

/// The columns of a terminal.
pub const WIDTH: usize = 80;
/// What stands before each cell.
const GAP: &str = "  ";
/// A column of text is not wrapped to less than this.
const NARROWEST: usize = 14;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// What its columns mean. Each of its lines starts a line in the terminal.
    #[serde(skip)]
    pub legend: String,
    /// How many of the first columns tell the rows apart.
    #[serde(skip)]
    pub keys: usize,
}

/// What a cell shows where nothing was measured.
pub const NOTHING: &str = "-";

#[derive(Clone, Copy)]
struct Column {
    index: usize,
    width: usize,
    /// The width that it can be wrapped to.
    least: usize,
    is_numeric: bool,
}

impl Table {
    pub fn new(title: impl Into<String>, header: &[&str]) -> Self {
        let header = header.iter().map(|name| name.to_string()).collect();
        Self {
            title: title.into(),
            header,
            keys: 1,
            ..Self::default()
        }
    }

    /// Drops the columns in which no row has anything.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column] == NOTHING) {
                self.remove_column(column);
            }
        }
        self
    }

    pub fn remove_column(&mut self, column: usize) {
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            row.remove(column);
        }
        self.keys -= usize::from(column < self.keys);
    }

    /// How wide its lines are if no cell is wrapped.
    pub fn width(&self) -> usize {
        let widths = (0..self.header.len()).map(|index| GAP.len() + self.column(index).width);
        widths.sum()
    }

    /// Whether its columns fit the terminal side by side, if text is wrapped.
    pub fn fits(&self) -> bool {
        let widths = (0..self.header.len()).map(|index| GAP.len() + self.column(index).least);
        widths.sum::<usize>() <= WIDTH
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &str| {
            cell.starts_with(|first: char| first.is_ascii_digit() || "+-<≤≈≲≥∞".contains(first))
        };
        self.rows.iter().all(|row| is_number(&row[column]))
            && self.rows.iter().any(|row| row[column] != NOTHING)
    }

    /// Fits the terminal: text is wrapped within its cell, and columns that still do not fit go on
    /// in a second block.
    pub fn to_text(&self) -> String {
        let columns: Vec<Column> = (0..self.header.len())
            .map(|index| self.column(index))
            .collect();
        let (keys, others) = columns.split_at(self.keys.min(columns.len()));
        let mut text = paragraph(&self.title, "");
        let mut block = keys.to_vec();
        for &column in others {
            let least: usize = block
                .iter()
                .chain([&column])
                .map(|column| GAP.len() + column.least)
                .sum();
            if least > WIDTH && block.len() > keys.len() {
                text += &self.block(block);
                text.push('\n');
                block = keys.to_vec();
            }
            block.push(column);
        }
        text += &self.block(block);
        for line in self.legend.lines() {
            text += &item(line, GAP);
        }
        text
    }

    fn column(&self, index: usize) -> Column {
        let width = self
            .lines()
            .map(|row| row[index].chars().count())
            .max()
            .unwrap_or(0);
        let is_numeric = self.is_numeric(index);
        Column {
            index,
            width,
            least: if is_numeric {
                width
            } else {
                width.min(NARROWEST)
            },
            is_numeric,
        }
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.header].into_iter().chain(&self.rows)
    }

    fn block(&self, mut columns: Vec<Column>) -> String {
        while columns
            .iter()
            .map(|column| GAP.len() + column.width)
            .sum::<usize>()
            > WIDTH
        {
            let shrinkable = columns
                .iter_mut()
                .filter(|column| column.width > column.least);
            let Some(widest) = shrinkable.max_by_key(|column| column.width) else {
                break;
            };
            widest.width -= 1;
        }
        let mut text = String::new();
        for row in self.lines() {
            let cells: Vec<Vec<String>> = columns
                .iter()
                .map(|column| wrap(&row[column.index], column.width))
                .collect();
            for height in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
                let mut line = String::new();
                for (
                    cell,
                    &Column {
                        width, is_numeric, ..
                    },
                ) in cells.iter().zip(&columns)
                {
                    let part = cell.get(height).map_or("", String::as_str);
                    line += &if is_numeric {
                        format!("{GAP}{part:>width$}")
                    } else {
                        format!("{GAP}{part:width$}")
                    };
                }
                text += line.trim_end();
                text.push('\n');
            }
        }
        text
    }
}

/// Breaks text into lines between its words, and within a word that is too long by itself.
fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(|c: char| c == ' ' || c.is_control()) {
        let letters: Vec<char> = word.chars().collect();
        for piece in letters.chunks(width.max(1)) {
            match lines.last_mut() {
                Some(line) if line.chars().count() + 1 + piece.len() <= width => {
                    line.extend([' '].iter().chain(piece))
                }
                _ => lines.push(piece.iter().collect()),
            }
        }
    }
    lines
}

/// Prose that fits the terminal.
pub fn paragraph(text: &str, indent: &str) -> String {
    wrap(text, WIDTH - indent.len())
        .iter()
        .map(|line| format!("{indent}{line}\n"))
        .collect()
}

/// An entry of a list. It starts with `mark`, and its further lines are indented.
pub fn item(text: &str, mark: &str) -> String {
    let indent = if mark.trim().is_empty() { "    " } else { "  " };
    paragraph(text, indent).replacen(indent, mark, 1)
}

/// A cell for a figure that may be missing.
pub fn cell<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or_else(|| NOTHING.into(), show)
}
