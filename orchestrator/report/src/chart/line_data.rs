//! The numbers of a line chart.

use std::collections::BTreeMap;

use super::curve::{Curve, Marker};
use super::data::{self, Data};
use super::drawing::Place;

/// A row for each x, and columns for each curve.
pub fn csv(curves: &[Curve], reference_name: &str) -> String {
    let mut data = Data::default();
    data.column("x");
    let mut columns: Vec<Vec<(f64, Option<f64>)>> = Vec::new();
    for curve in curves {
        let name = data.column(&curve.name.paper);
        let column = |of: fn(&Marker) -> Option<f64>| -> Vec<_> {
            curve
                .markers
                .iter()
                .map(|marker| (marker.x.mean, of(marker)))
                .collect()
        };
        let of_line = |places: &[Place]| places.iter().map(|&(x, y)| (x, Some(y))).collect();
        columns.push(column(|marker| Some(marker.y.mean)));
        let reference = reference_name
            .split(' ')
            .take_while(|word| !word.starts_with('('));
        for (ending, values) in [
            ("ci95".into(), column(|marker| marker.y.ci95)),
            ("x_ci95".into(), column(|marker| marker.x.ci95)),
            (
                "line".into(),
                of_line(curve.line.as_deref().unwrap_or_default()),
            ),
            (
                reference.collect::<Vec<_>>().join("_"),
                of_line(&curve.reference),
            ),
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
