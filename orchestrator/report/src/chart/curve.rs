//! One series of a line chart, and the numbers of several series as CSV.

use std::collections::BTreeMap;

use cellcache_results::summary::Estimate;

use super::data::{self, Data};
use super::drawing::Place;
use super::sheet::Name;
use super::style::Style;

pub struct Marker {
    pub x: Estimate,
    pub y: Estimate,
    /// The marker's tip shows this remark after the name of the series.
    pub remark: String,
}

impl Marker {
    pub fn at(x: f64, y: Estimate) -> Self {
        Self {
            x: Estimate::new(x, None),
            y,
            remark: String::new(),
        }
    }

    /// Returns the means of x and y.
    pub fn means(&self) -> (f64, f64) {
        (self.x.mean, self.y.mean)
    }
}

pub struct Curve {
    pub name: Name,
    pub style: Style,
    pub markers: Vec<Marker>,
    /// The line runs through these corners. Without them, the line joins the markers.
    pub line: Option<Vec<Place>>,
    /// A pale line, such as a formula, runs through these places.
    pub reference: Vec<Place>,
}

impl Curve {
    pub fn new(name: Name, style: Style) -> Self {
        Self {
            name,
            style,
            markers: Vec::new(),
            line: None,
            reference: Vec::new(),
        }
    }

    pub(super) fn corners(&self) -> Vec<Place> {
        let markers = self.markers.iter().map(Marker::means);
        self.line.clone().unwrap_or_else(|| markers.collect())
    }
}

/// Writes a row for each x, and columns for each curve.
pub fn csv(curves: &[Curve], reference_name: &str) -> String {
    let words = reference_name.split(' ');
    let words: Vec<&str> = words.take_while(|word| !word.starts_with('(')).collect();
    let mut data = Data::new(&["x"]);
    let mut columns: Vec<Vec<(f64, Option<f64>)>> = Vec::new();
    for curve in curves {
        let name = data.column(&curve.name.paper);
        let column = |of: fn(&Marker) -> Option<f64>| -> Vec<_> {
            let markers = curve.markers.iter();
            markers.map(|marker| (marker.x.mean, of(marker))).collect()
        };
        let of_line = |places: &[Place]| places.iter().map(|&(x, y)| (x, Some(y))).collect();
        columns.push(column(|marker| Some(marker.y.mean)));
        let line = curve.line.as_deref().unwrap_or_default();
        for (ending, values) in [
            ("ci95", column(|marker| marker.y.ci95)),
            ("x_ci95", column(|marker| marker.x.ci95)),
            ("line", of_line(line)),
            (&words.join("_"), of_line(&curve.reference)),
        ] {
            if values.iter().any(|(_, value)| value.is_some()) {
                data.column(&format!("{name}_{ending}"));
                columns.push(values);
            }
        }
    }
    data.rows = merge(&columns);
    data.to_csv()
}

/// Lays columns of (x, value) side by side. An x that one of them has twice gets two rows.
fn merge(columns: &[Vec<(f64, Option<f64>)>]) -> Vec<Vec<String>> {
    // x is not negative, so its bits sort as it does.
    let mut rows = BTreeMap::<(u64, usize), Vec<Option<f64>>>::new();
    for (position, column) in columns.iter().enumerate() {
        let mut repeats = BTreeMap::<u64, usize>::new();
        for &(x, value) in column {
            let repeat = repeats.entry(x.to_bits()).or_default();
            let row = rows
                .entry((x.to_bits(), *repeat))
                .or_insert_with(|| vec![None; 1 + columns.len()]);
            row[0] = Some(x);
            row[1 + position] = value;
            *repeat += 1;
        }
    }
    rows.into_values()
        .map(|row| row.into_iter().map(data::cell).collect())
        .collect()
}
