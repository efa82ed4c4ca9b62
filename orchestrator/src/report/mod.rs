//! `report.html` and its plots, made from an output folder alone.

pub mod chart;
pub mod crossovers;
pub mod curves;
mod links;
pub mod page;
pub mod series;

use std::path::{Path, PathBuf};

use anyhow::Result;
use chart::Plot;
use page::Page;
pub use page::remove;
use series::{MAX_SERIES, Series};

use crate::exit::Exit;
use crate::results::overview;
use crate::summary::{Mode, Point, Summary};
use crate::table::bytes;

pub fn rebuild(folder: &Path) -> Result<PathBuf, Exit> {
    Ok(write(folder, &Summary::read(folder).map_err(Exit::BadInput)?)?)
}

pub fn write(folder: &Path, summary: &Summary) -> Result<PathBuf> {
    let mut page = Page::new("cellcache report");
    let origin = match summary.command {
        Mode::Run => "Measured on real processes",
        Mode::Simulate => "Simulated: the bytes are those of the plans, and none moved",
        Mode::Model => "Formulas only",
    };
    page.text(&format!("{origin}. File of {}; cellcache {}.", bytes(summary.file_bytes), summary.version));
    summary.error.iter().for_each(|error| page.warning(&format!("The run failed: {error}")));
    overview::remarks(summary).iter().for_each(|remark| page.text(remark));

    let mut series = series::gather(summary);
    if series.len() > MAX_SERIES {
        page.text(&format!(
            "The plots show the first {MAX_SERIES} of {} series. The tables hold them all.",
            series.len()
        ));
        series.truncate(MAX_SERIES);
    }
    if !series.is_empty() {
        costs(&mut page, summary, &series)?;
        operation(&mut page, summary, &series)?;
    }
    let maps = links::heat_maps(folder, &series)?;
    if !maps.is_empty() {
        page.heading("Links");
        page.text("Repair bytes and cost over all rounds, for one point of each series. links.csv has every point.");
        page.plots(maps);
    }
    if let Ok(scenario) = std::fs::read_to_string(folder.join("scenario.toml")) {
        page.heading("Scenario");
        page.verbatim(&scenario);
    }
    page.save(folder)
}

fn costs(page: &mut Page, summary: &Summary, series: &[Series]) -> Result<()> {
    page.heading("Repair cost");
    page.text(
        "Markers are means over rounds, with 95 % intervals. The dashed line is the model, which for LDPC is an upper \
         bound. One unit is what a slot of a Reed-Solomon code of the same rate stores.",
    );
    page.plots(curves::cost(series)?);
    page.heading("Validation");
    page.text("The verdict sets each mean beside its expectation. One interval in twenty misses by chance.");
    page.table(&overview::costs(summary));
    page.heading("D2D and base-station traffic");
    page.plots(curves::split(series)?);

    page.heading("Cost against the base-station price");
    let deltas = series::values(series, |point| point.delta);
    match crossovers::plot(series, &deltas)? {
        Some(plot) => {
            page.text(
                "Each line prices the traffic of a run anew, and dotted lines mark where the cheapest code changes. A \
                 planner that reads prices was run only at its markers, and might do better between them.",
            );
            page.plots(vec![plot]);
            page.table(&crossovers::table(series, &deltas));
        }
        None => page.text("This needs even prices, and a code that has a result for every Δ."),
    }
    Ok(())
}

/// A bar per series and part: the mean of `figures` over its runs, weighted by their repairs.
fn per_repair<const N: usize>(
    series: &[Series],
    [name, title, unit]: [&str; 3],
    parts: [&str; N],
    figures: impl Fn(&Point) -> Option<[f64; N]>,
) -> Result<Option<Plot>> {
    let row = |series: &Series| {
        let runs: Vec<_> =
            series.runs().filter_map(|run| Some((run.repairs.unwrap_or(1).max(1) as f64, figures(run)?))).collect();
        let weight: f64 = runs.iter().map(|run| run.0).sum();
        let mean = |part: usize| runs.iter().map(|(weight, figures)| weight * figures[part]).sum::<f64>() / weight;
        (!runs.is_empty()).then(|| (series.name.clone(), (0..N).map(mean).collect()))
    };
    let rows: Vec<(String, Vec<f64>)> = series.iter().filter_map(row).collect();
    (!rows.is_empty()).then(|| chart::bars(name, title, unit, &parts, &rows)).transpose()
}

fn operation(page: &mut Page, summary: &Summary, series: &[Series]) -> Result<()> {
    page.heading(if summary.command == Mode::Run { "Wire, storage and time" } else { "Storage" });
    let wire = |run: &Point| {
        let kibibytes = 1024.0 * run.repairs.filter(|&count| count > 0)? as f64;
        Some([run.payload?, run.wire?].map(|bytes| bytes.total() as f64 / kibibytes))
    };
    let plots = [
        per_repair(series, ["wire", "Payload against wire", "KiB per repair"], ["payload", "wire"], wire)?,
        per_repair(series, ["storage", "Storage overhead", "stored bytes per file byte"], ["stored"], |run| {
            Some([run.storage_overhead])
        })?,
        per_repair(
            series,
            ["time", "Repair time, averaged over the sweep", "ms"],
            ["median", "99th percentile"],
            |run| run.repair_ms.map(|ms| [ms.p50, ms.p99]),
        )?,
        per_repair(series, ["cpu", "CPU time", "ms per repair"], ["newcomer", "helpers and base station"], |run| {
            run.cpu_ms.map(|ms| [ms.newcomer, ms.helpers])
        })?,
    ];
    page.plots(plots.into_iter().flatten().collect());
    page.table(&overview::timings(summary));
    if summary.command != Mode::Model {
        page.heading("Cost over time");
        if summary.points.iter().any(|point| point.downloads.is_some()) {
            page.plots(curves::downloads(series)?);
        }
        page.table(&overview::operations(summary));
    }
    Ok(())
}
