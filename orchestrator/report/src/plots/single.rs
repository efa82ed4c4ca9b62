//! The plots of a single point: its rounds over time, and the spread of its repairs.

use std::path::Path;

use anyhow::{Context, Result};
use cellcache_results::numbers::{ByteUnit, whole};
use cellcache_results::reader;
use cellcache_results::sheet::{self, RepairRow, RoundRow};
use cellcache_results::summary::Estimate;

use super::series::Series;
use crate::chart::{Bars, Curve, Lines, Marker, Name, Plot, Row, number};
use crate::wording::{captions, names};

/// No more rows are read, so that the report of a long run is quick.
const MOST_ROWS: usize = 20_000;
/// Beyond this, neighbouring rounds are drawn as their mean.
const MOST_MARKERS: usize = 200;
const BINS: usize = 12;

struct CostRow {
    time: f64,
    cost: f64,
}

/// Plots the first of the `seeds`, which are the point's numbers in the folder's files.
pub fn plots(folder: &Path, series: &Series, seeds: &[usize]) -> Result<Vec<Plot>> {
    let rounds = read(folder, seeds[0], |row: RoundRow| {
        (row.point, row.time, row.cost)
    })?;
    let repairs = read(folder, seeds[0], |row: RepairRow| {
        (row.point, row.time, row.cost)
    })?;
    let extent = |rows: &[CostRow], what: &str| {
        let first = if rows.len() == MOST_ROWS {
            "the first "
        } else {
            ""
        };
        let seed = if seeds.len() > 1 {
            " of the first seed"
        } else {
            ""
        };
        format!("{first}{} {what}{seed}", whole(rows.len() as u64))
    };
    let plots = [
        over_time(series, &rounds, &extent(&rounds, "rounds")),
        spread(series, &repairs, &extent(&repairs, "repairs")),
    ];
    Ok(plots.into_iter().flatten().collect())
}

/// `figures` gives a row's point, time and cost. A folder without the file has no rows.
fn read<R: sheet::Row>(
    folder: &Path,
    point: usize,
    figures: fn(R) -> (usize, f64, f64),
) -> Result<Vec<CostRow>> {
    let damaged = || format!("{} is damaged", folder.join(R::SHEET.name()).display());
    let stored = reader::rows_if_any(folder, |_, _| true).with_context(damaged)?;
    let mut rows = Vec::new();
    for row in stored.take(MOST_ROWS) {
        let (of, time, cost) = figures(row.with_context(damaged)?);
        if of == point && time >= 0.0 && cost.is_finite() {
            rows.push(CostRow { time, cost });
        }
    }
    Ok(rows)
}

fn over_time(series: &Series, rounds: &[CostRow], extent: &str) -> Option<Plot> {
    let (_, point) = *series.points.first()?;
    let unit = ByteUnit::fitting(rounds.iter().map(|round| round.cost));
    let merged = rounds.len().div_ceil(MOST_MARKERS).max(1);
    let mut curve = Curve::new(series.name.clone(), series.style);
    let mut total = 0.0;
    let mut count = 0.0;
    for batch in rounds.chunks(merged) {
        let cost: f64 = batch.iter().map(|round| unit.of(round.cost)).sum();
        total += cost;
        count += batch.len() as f64;
        let time = batch.last()?.time;
        let mean = Estimate::new(cost / batch.len() as f64, None);
        curve.markers.push(Marker::at(time, mean));
        curve.reference.push((time, total / count));
    }
    let mut title = format!("The repair cost of {extent}");
    if merged > 1 {
        title += &format!(", as means of {merged}");
    }
    Lines {
        name: "rounds".into(),
        title,
        conditions: captions::conditions(&[point]),
        x_name: format!("virtual time ({})", names::time_unit([point].into_iter())),
        y_name: format!("repair cost per round (price × {})", unit.name),
        curves: vec![curve],
        reference_name: "mean so far".into(),
        ..Lines::default()
    }
    .plot()
}

/// A bar for each cost if there are few, and otherwise for each range of costs.
fn spread(series: &Series, repairs: &[CostRow], extent: &str) -> Option<Plot> {
    let (_, point) = *series.points.first()?;
    let unit = ByteUnit::fitting(repairs.iter().map(|repair| repair.cost));
    let mut costs: Vec<f64> = repairs.iter().map(|repair| unit.of(repair.cost)).collect();
    costs.sort_by(f64::total_cmp);
    let mut bins: Vec<(String, usize)> = costs
        .chunk_by(|a, b| a == b)
        .map(|same| (number(same[0]), same.len()))
        .collect();
    if bins.len() > BINS {
        bins = ranges(&costs)?;
    }
    let mut rows = Vec::new();
    for (name, count) in bins {
        let share = Estimate::new(100.0 * count as f64 / costs.len() as f64, None);
        rows.push(Row {
            name: Name::plain(&name),
            style: series.style,
            values: vec![Some(share)],
        });
    }
    Bars {
        name: "repair-costs".into(),
        title: format!("What each of {extent} cost"),
        conditions: captions::conditions(&[point]),
        axis_name: format!("% of repairs, by their cost in price × {}", unit.name),
        parts: vec!["percent of repairs".into()],
        rows,
    }
    .plot()
}

/// Counts ascending costs in ranges of a round width. A range holds its lower end.
fn ranges(costs: &[f64]) -> Option<Vec<(String, usize)>> {
    let least = *costs.first()?;
    let most = *costs.last()?;
    let narrowest = (most - least).max(most / 100.0) / BINS as f64;
    let power = 10f64.powf(narrowest.log10().floor());
    let width = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|&width| width >= narrowest)?;
    let bin = |cost: f64| (cost / width) as usize;
    let mut bins = Vec::new();
    for index in bin(least)..=bin(most) {
        let [from, to] = [index, index + 1].map(|edge| number(edge as f64 * width));
        let count = costs.iter().filter(|&&cost| bin(cost) == index).count();
        bins.push((format!("{from} to {to}"), count));
    }
    Some(bins)
}
