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
        conditions =
            format!("Each bar is a mean over the sweep, weighted by repairs. {conditions}");
    }
    let bytes_per_repair = |run: &Point| {
        let repairs = run.repairs_done().filter(|&count| count > 0)? as f64;
        Some([run.payload?, run.wire?].map(|bytes| bytes.total() as f64 / repairs))
    };
    let unit = ByteUnit::fitting(points(series).filter_map(bytes_per_repair).flatten());
    let wire = Bars {
        name: "wire".into(),
        title: "Payload against wire".into(),
        conditions: conditions.clone(),
        axis_name: format!("{} per repair", unit.name),
        parts: vec!["payload".into(), "wire".into()],
        rows: means(series, |run| {
            Some(bytes_per_repair(run)?.map(|it| unit.of(it)))
        }),
    };
    let storage = Bars {
        name: "storage".into(),
        title: "Storage overhead".into(),
        conditions: conditions.clone(),
        axis_name: "stored bytes per file byte".into(),
        parts: vec!["stored".into()],
        rows: means(series, |run| Some([run.storage_overhead])),
    };
    let time = Bars {
        name: "time".into(),
        title: "Repair time".into(),
        conditions: conditions.clone(),
        axis_name: "repair time (ms)".into(),
        parts: vec!["median".into(), "99th percentile".into()],
        rows: means(series, |run| run.repair_ms.map(|ms| [ms.p50, ms.p99])),
    };
    let cpu = Bars {
        name: "cpu".into(),
        title: "CPU time".into(),
        conditions,
        axis_name: "CPU time per repair (ms)".into(),
        parts: vec!["newcomer".into(), "helpers and base station".into()],
        rows: means(series, |run| run.cpu_ms.map(|ms| [ms.newcomer, ms.helpers])),
    };
    let all = [wire, storage, time, cpu];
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
