//! A table of text, for the terminal, the report and JSON alike.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// What a cell shows where nothing was measured.
pub const NOTHING: &str = "-";

impl Table {
    pub fn new(title: impl Into<String>, header: &[&str]) -> Self {
        Self { title: title.into(), header: header.iter().map(|name| name.to_string()).collect(), rows: Vec::new() }
    }

    /// Drops the columns in which no row has anything.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column] == NOTHING) {
                self.rows.iter_mut().chain([&mut self.header]).for_each(|row| _ = row.remove(column));
            }
        }
        self
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows
            .iter()
            .all(|row| row[column].starts_with(|first: char| first.is_ascii_digit() || "+-≤≈".contains(first)))
    }

    pub fn to_text(&self) -> String {
        let lines = || [&self.header].into_iter().chain(&self.rows);
        let width = |column: usize| lines().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let columns: Vec<(usize, bool)> = (0..self.header.len()).map(|c| (width(c), self.is_numeric(c))).collect();
        let mut text = format!("{}\n", self.title);
        for row in lines() {
            let cells = row.iter().zip(&columns).map(|(cell, &(width, numeric))| {
                let cell = cell.replace(char::is_control, " ");
                if numeric { format!("  {cell:>width$}") } else { format!("  {cell:width$}") }
            });
            text += cells.collect::<String>().trim_end();
            text.push('\n');
        }
        text
    }
}

/// A cell for a figure that may be missing.
pub fn cell<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or_else(|| NOTHING.into(), show)
}

/// A byte count in binary units.
pub fn bytes(count: u64) -> String {
    let unit = (count.max(1).ilog2() / 10).min(4);
    let scaled = count as f64 / (1u64 << (10 * unit)) as f64;
    format!("{scaled:.*} {}", usize::from(unit > 0), ["B", "KiB", "MiB", "GiB", "TiB"][unit as usize])
}
