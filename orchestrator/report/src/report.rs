//! `report.html` and its plots, made from an output folder alone.

use std::path::{Path, PathBuf};

use anyhow::Result;
use cellcache_results::numbers::{ByteUnit, bytes};
use cellcache_results::summary::{Mode, Point, Summary};

use crate::chart::{self, Plot};
use crate::crossovers::{self, Measure};
use crate::page::Page;
use crate::series::{self, MAX_SERIES, Series};
use crate::view::{self, View};
use crate::{answer, cells, curves, links, overview, remarks, winners};

pub fn write(folder: &Path, summary: &Summary) -> Result<PathBuf> {
    let view = &View::of(summary);
    let mut page = Page::new("cellcache report");
    for answer in answer::paragraphs(view) {
        page.text(&answer);
    }
    if summary.recommended.len() > answer::MOST_ANSWERS && view.has_choices() {
        page.table(&winners::recommended(view));
    }
    let origin = match summary.command {
        Mode::Run => "Measured on real processes",
        Mode::Simulate => "Simulated: the bytes are those of the plans, and none moved",
        _ => "Formulas only",
    };
    page.text(&format!(
        "{origin}. File of {}; cellcache {}.",
        bytes(summary.file_bytes),
        summary.version
    ));
    if let Some(error) = &summary.error {
        page.warning(&format!("Error: {error}"));
    }
    for sentence in remarks::status(summary) {
        page.text(&sentence);
    }
    for note in remarks::notes(view) {
        let subject = if note.subject.is_empty() {
            String::new()
        } else {
            note.subject + ": "
        };
        page.text(&(subject + &note.texts.join(" ")));
    }

    let mut series = series::gather(view);
    if series.len() > MAX_SERIES {
        page.text(&format!(
            "The plots show the first {MAX_SERIES} of {} series. The tables hold them all.",
            series.len()
        ));
        series.truncate(MAX_SERIES);
    }
    if !series.is_empty() {
        comparison(&mut page, view, &series)?;
        per_lost_node(&mut page, view, &series)?;
        operation(&mut page, view, &series)?;
    }
    let maps = links::heat_maps(folder, view, &series)?;
    if !maps.is_empty() {
        page.heading("Links");
        page.text(
            "Repair bytes and cost over all rounds, for one point of each series. links.csv \
                   has every point.",
        );
        page.plots(maps);
    }
    if let Ok(scenario) = std::fs::read_to_string(folder.join("scenario.toml")) {
        page.heading("Scenario");
        page.verbatim(&scenario);
    }
    page.save(folder)
}

fn comparison(page: &mut Page, view: &View, series: &[Series]) -> Result<()> {
    let summary = &view.summary;
    page.heading("Cost per unit of time");
    page.text(
        "This is the measure that compares codes. Markers are means, with 95 % intervals. The \
         dashed line is the model, which for LDPC is an upper bound. A round is undecodable if the \
         devices alone cannot give the file back.",
    );
    if overview::has_rivals(summary) {
        page.table(&winners::cheapest(view));
    }
    page.plots(curves::comparison(series)?);
    page.table(&overview::costs(view));
    if summary.points.iter().any(|point| point.downloads.is_some()) {
        page.heading("Downloads");
        page.plots(curves::downloads(series)?);
        page.table(&overview::parts(view));
        page.table(&overview::downloads(view));
    }

    page.heading("Cost against the base-station price");
    let deltas = series::values(series, |point| point.delta);
    let measure = Measure::PerUnitTime(cells::rate_unit(summary));
    match crossovers::plot(series, &deltas, measure)? {
        Some(plot) => {
            page.text(
                "Each line prices the mean traffic of a run anew, and dotted lines mark where the \
                 lowest one changes. They have no intervals, so codes that are close may tie. A \
                 planner that reads prices was run only at its markers, and might do better \
                 between them.",
            );
            page.plots(vec![plot]);
            if series.len() > 1 {
                page.table(&crossovers::table(series, &deltas, measure));
            }
        }
        None => page.text(
            "This needs even prices, and a code that has a cost per unit of time for every Δ.",
        ),
    }
    Ok(())
}

fn per_lost_node(page: &mut Page, view: &View, series: &[Series]) -> Result<()> {
    page.heading("Per lost node, and validation");
    page.text(
        "This is the paper's estimator: a mean over rounds, in which a round without a repair \
         counts as zero. Its unit is what a slot of a Reed-Solomon code of the same rate stores. \
         The verdict sets each mean beside its expectation, and one interval in twenty misses by \
         chance.",
    );
    if !view::share_a_unit(series::points(series)) {
        page.text(
            "The unit differs between these codes, so the plots are in bytes, and the tables \
                   give each unit.",
        );
    }
    page.plots(curves::cost(series)?);
    page.table(&overview::validation(view));
    page.plots(curves::split(series)?);
    page.table(&overview::traffic(view));
    page.table(&overview::per_repair(view));
    Ok(())
}

/// A bar per series and part: the mean of `figures` over its runs, weighted by their repairs.
fn per_repair<const N: usize>(
    series: &[Series],
    [name, title, unit]: [&str; 3],
    parts: [&str; N],
    figures: impl Fn(&Point) -> Option<[f64; N]>,
) -> Result<Option<Plot>> {
    let mut rows = Vec::new();
    for series in series {
        let mut sums = vec![0.0; N];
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
            rows.push((
                series.name.clone(),
                sums.iter().map(|sum| sum / repairs).collect(),
            ));
        }
    }
    if rows.is_empty() {
        return Ok(None);
    }
    chart::bars(name, title, unit, &parts, &rows).map(Some)
}

fn operation(page: &mut Page, view: &View, series: &[Series]) -> Result<()> {
    let summary = &view.summary;
    page.heading(if summary.command == Mode::Run {
        "Wire, storage and time"
    } else {
        "Storage"
    });
    let bytes_per_repair = |run: &Point| {
        let repairs = run.repairs.filter(|&count| count > 0)? as f64;
        Some([run.payload?, run.wire?].map(|bytes| bytes.total() as f64 / repairs))
    };
    let unit = ByteUnit::fitting(
        series::points(series)
            .filter_map(bytes_per_repair)
            .flatten(),
    );
    let wire = |run: &Point| Some(bytes_per_repair(run)?.map(|bytes| unit.of(bytes)));
    let wire_axis = format!("{} per repair", unit.name);
    let plots = [
        per_repair(
            series,
            ["wire", "Payload against wire", &wire_axis],
            ["payload", "wire"],
            wire,
        )?,
        per_repair(
            series,
            ["storage", "Storage overhead", "stored bytes per file byte"],
            ["stored"],
            |run| Some([run.storage_overhead]),
        )?,
        per_repair(
            series,
            ["time", "Repair time, averaged over the sweep", "ms"],
            ["median", "99th percentile"],
            |run| run.repair_ms.map(|ms| [ms.p50, ms.p99]),
        )?,
        per_repair(
            series,
            ["cpu", "CPU time", "ms per repair"],
            ["newcomer", "helpers and base station"],
            |run| run.cpu_ms.map(|ms| [ms.newcomer, ms.helpers]),
        )?,
    ];
    page.plots(plots.into_iter().flatten().collect());
    page.table(&overview::timings(view));
    Ok(())
}
