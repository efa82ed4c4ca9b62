//! A table of text, for the terminal, the report and JSON alike.

use serde::Serialize;

/// A terminal has this many columns.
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
    /// The legend explains the columns. Each of its lines starts a line in the terminal.
    #[serde(skip)]
    pub legend: String,
    /// This many of the first columns tell the rows apart.
    #[serde(skip)]
    pub keys: usize,
}

/// A cell shows this where nothing was measured.
pub const NOTHING: &str = "-";

#[derive(Clone, Copy)]
struct Column {
    index: usize,
    width: usize,
    /// The column can be wrapped to this width.
    least: usize,
    is_numeric: bool,
}

impl Column {
    /// Pads a line of a cell to the column's width. Numbers are aligned to the right.
    fn pad(&self, text: &str) -> String {
        let width = self.width;
        if self.is_numeric {
            format!("{GAP}{text:>width$}")
        } else {
            format!("{GAP}{text:width$}")
        }
    }
}

/// Returns the length of a line with these columns, if each column is `width` wide.
fn line_width(columns: &[Column], width: fn(&Column) -> usize) -> usize {
    columns.iter().map(|column| GAP.len() + width(column)).sum()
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

    /// Returns the position of the column with this header.
    pub fn find_column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|header| header == name)
    }

    /// Returns the cells of the column with this header, or none if there is no such column.
    pub fn cells(&self, name: &str) -> impl Iterator<Item = &str> {
        let column = self.find_column(name);
        self.rows.iter().filter_map(move |row| Some(&*row[column?]))
    }

    pub fn remove_column(&mut self, column: usize) {
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            row.remove(column);
        }
        self.keys -= usize::from(column < self.keys);
    }

    /// Returns the length of the table's lines if no cell is wrapped.
    pub fn width(&self) -> usize {
        line_width(&self.columns(), |column| column.width)
    }

    /// Returns whether the columns fit the terminal side by side, if text is wrapped.
    pub fn fits(&self) -> bool {
        line_width(&self.columns(), |column| column.least) <= WIDTH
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
        let columns = self.columns();
        let (keys, others) = columns.split_at(self.keys.min(columns.len()));
        let mut text = paragraph(&self.title, "");
        let mut block = keys.to_vec();
        for &column in others {
            let least = line_width(&block, |it| it.least) + GAP.len() + column.least;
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

    fn columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        for index in 0..self.header.len() {
            let widths = self.lines().map(|row| row[index].chars().count());
            let width = widths.max().unwrap_or(0);
            let is_numeric = self.is_numeric(index);
            let narrowest = if is_numeric { width } else { NARROWEST };
            columns.push(Column {
                index,
                width,
                least: width.min(narrowest),
                is_numeric,
            });
        }
        columns
    }

    /// Returns the header, and then the rows.
    pub fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.header].into_iter().chain(&self.rows)
    }

    fn block(&self, mut columns: Vec<Column>) -> String {
        while line_width(&columns, |column| column.width) > WIDTH {
            let shrinkable = columns.iter_mut().filter(|it| it.width > it.least);
            let Some(widest) = shrinkable.max_by_key(|column| column.width) else {
                break;
            };
            widest.width -= 1;
        }
        let mut text = String::new();
        for row in self.lines() {
            let wrapped = |column: &Column| wrap(&row[column.index], column.width);
            let cells: Vec<Vec<String>> = columns.iter().map(wrapped).collect();
            for height in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
                let mut line = String::new();
                for (cell, column) in cells.iter().zip(&columns) {
                    line += &column.pad(cell.get(height).map_or("", String::as_str));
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

/// Wraps prose so that it fits the terminal.
pub fn paragraph(text: &str, indent: &str) -> String {
    wrap(text, WIDTH - indent.len())
        .iter()
        .map(|line| format!("{indent}{line}\n"))
        .collect()
}

/// Writes an entry of a list. The entry starts with `mark`, and its further lines are indented.
pub fn item(text: &str, mark: &str) -> String {
    let indent = if mark.trim().is_empty() { "    " } else { "  " };
    paragraph(text, indent).replacen(indent, mark, 1)
}

/// Makes a cell for a figure that may be missing.
pub fn cell<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or_else(|| NOTHING.into(), show)
}
