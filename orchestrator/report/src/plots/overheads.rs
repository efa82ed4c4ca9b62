//! Bars of what a series takes besides its cost: wire bytes, storage and time.

use cellcache_results::numbers::ByteUnit;
use cellcache_results::summary::{Estimate, Point};

use super::layout::Layout;
use super::series::{Series, points};
use crate::chart::{Bars, Plot, Row};

pub fn plots(layout: &Layout) -> Vec<Plot> {
    let series = &layout.series;
    let mut conditions = layout.conditions(None);
    if series.iter().any(|series| series.runs().count() > 1) {
        conditions.insert_str(
            0,
            "Each bar is a mean over the sweep, weighted by repairs. ",
        );
    }
    let bytes_per_repair = |run: &Point| {
        let repairs = run.repairs.filter(|&count| count > 0)? as f64;
        Some([run.payload?, run.wire?].map(|bytes| bytes.total() as f64 / repairs))
    };
    let unit = ByteUnit::fitting(points(series).filter_map(bytes_per_repair).flatten());
    let bars = |name: &str, title: &str, axis_name: &str, parts: &[&str], rows| Bars {
        name: name.into(),
        title: title.into(),
        conditions: conditions.clone(),
        axis_name: axis_name.into(),
        parts: parts.iter().map(|part| part.to_string()).collect(),
        rows,
    };
    let wire = means(series, |run| {
        Some(bytes_per_repair(run)?.map(|bytes| unit.of(bytes)))
    });
    let storage = means(series, |run| Some([run.storage_overhead]));
    let time = means(series, |run| run.repair_ms.map(|ms| [ms.p50, ms.p99]));
    let cpu = means(series, |run| run.cpu_ms.map(|ms| [ms.newcomer, ms.helpers]));
    let all = [
        bars(
            "wire",
            "Payload against wire",
            &format!("{} per repair", unit.name),
            &["payload", "wire"],
            wire,
        ),
        bars(
            "storage",
            "Storage overhead",
            "stored bytes per file byte",
            &["stored"],
            storage,
        ),
        bars(
            "time",
            "Repair time",
            "repair time (ms)",
            &["median", "99th percentile"],
            time,
        ),
        bars(
            "cpu",
            "CPU time",
            "CPU time per repair (ms)",
            &["newcomer", "helpers and base station"],
            cpu,
        ),
    ];
    all.into_iter().filter_map(Bars::plot).collect()
}

/// A row per series: the mean of `figures` over its runs, weighted by their repairs.
fn means<const N: usize>(
    series: &[Series],
    figures: impl Fn(&Point) -> Option<[f64; N]>,
) -> Vec<Row> {
    let mut rows = Vec::new();
    for series in series {
        let mut sums = [0.0; N];
        let mut repairs = 0.0;
        for run in series.runs() {
            let Some(figures) = figures(run) else {
                continue;
            };
            let weight = run.repairs.unwrap_or(1).max(1) as f64;
            repairs += weight;
            for (sum, figure) in sums.iter_mut().zip(figures) {
                *sum += weight * figure;
            }
        }
        if repairs > 0.0 {
            let values = sums.map(|sum| Some(Estimate::new(sum / repairs, None)));
            rows.push(Row {
                name: series.name.clone(),
                style: series.style,
                values: values.into(),
            });
        }
    }
    rows
}
