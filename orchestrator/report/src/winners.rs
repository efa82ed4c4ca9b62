//! Tables of the cheapest points.

use cellcache_results::numbers::setting;
use cellcache_results::summary::Settings;

use crate::answer;
use crate::cells::{rate, rate_unit, undecodable};
use crate::table::{Table, cell};
use crate::view::{View, value};

/// One row per Δ and set of conditions.
pub fn cheapest(view: &View) -> Table {
    let mut table = winners_table(view, "The cheapest code at each Δ");
    for entry in &view.summary.cheapest {
        table.rows.push(winner_row(
            view,
            Some(entry.delta),
            entry.cost_bs,
            &entry.settings,
            &entry.points,
        ));
    }
    table.without_empty_columns()
}

/// One row per set of conditions.
pub fn recommended(view: &View) -> Table {
    let mut table = winners_table(view, "The cheapest code and Δ");
    for entry in view
        .summary
        .recommended
        .iter()
        .filter(|_| view.summary.complete)
    {
        table.rows.push(winner_row(
            view,
            None,
            entry.cost_bs,
            &entry.settings,
            &entry.points,
        ));
    }
    table.without_empty_columns()
}

fn winners_table(view: &View, title: &str) -> Table {
    let title = format!(
        "{title}, per unit of time, in price × {}",
        rate_unit(&view.summary).name
    );
    let others = view.other_conditions();
    let figures = ["Δ", "code", "cost", "undecodable", "storage", "ties with"];
    let mut table = Table::new(title, &[&["BS price"], &others[..], &figures].concat());
    table.keys = 1 + others.len();
    let limits = answer::limits(view.summary.limits);
    if !limits.is_empty() {
        table.legend = format!("Only points with {limits} can win.");
    }
    table
}

/// `delta` is set if all the points have the same.
fn winner_row(
    view: &View,
    delta: Option<f64>,
    price: f64,
    conditions: &Settings,
    points: &[usize],
) -> Vec<String> {
    let summary = &view.summary;
    let mut points = points.iter().filter_map(|&index| summary.points.get(index));
    let winner = points.next();
    let ties: Vec<String> = points
        .map(|point| match delta {
            Some(_) => view.label(point),
            None => answer::short_name(view, point),
        })
        .collect();

    let mut row = vec![setting(price)];
    row.extend(
        view.other_conditions()
            .iter()
            .map(|key| value(conditions, key)),
    );
    row.extend([
        cell(delta.or(winner.map(|point| point.delta)), setting),
        winner.map_or("none within the limits".into(), |point| view.label(point)),
        cell(winner, |point| rate(summary, point, rate_unit(summary))),
        cell(winner, undecodable),
        cell(winner, |point| format!("{:.2}×", point.storage_overhead)),
        cell((!ties.is_empty()).then_some(ties), |ties| ties.join(" · ")),
    ]);
    row
}
