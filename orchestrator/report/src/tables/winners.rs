//! Tables of the cheapest points.

use cellcache_results::numbers::setting;
use cellcache_results::summary::{Decision, Point, Settings};

use super::overview;
use crate::format::cells::{self, rate_unit};
use crate::format::table::{Table, cell};
use crate::view::{View, value};
use crate::wording::answer;

/// Makes one row per Δ and set of conditions.
pub fn cheapest(view: &View) -> Table {
    let mut winners = Vec::new();
    for entry in &view.summary.cheapest {
        let mut points = points(view, &entry.points);
        let winner = points.next();
        winners.push(Winner {
            price: entry.cost_bs,
            conditions: &entry.settings,
            delta: Some(entry.delta),
            name: winner.map_or("none within the limits".into(), |it| view.row_name(it)),
            point: winner,
            ties: points.map(|point| view.row_name(point)).collect(),
            on_wire: None,
        });
    }
    table(view, "The cheapest point at each Δ", winners)
}

/// Makes one row per set of conditions.
pub fn recommended(view: &View) -> Table {
    let mut winners = Vec::new();
    for answer in answer::all(view) {
        let mut points = points(view, &answer.entry.points);
        let winner = points.next();
        let on_wire = answer.wire_winner().filter(|_| answer.wire_disagrees());
        winners.push(Winner {
            price: answer.entry.cost_bs,
            conditions: &answer.entry.settings,
            delta: winner.map(|point| point.delta),
            name: match winner {
                Some(point) => view.row_name(point),
                None if answer.decision() == Decision::NoCache => "no cache".into(),
                None => format!("no answer: {}", answer.reason()),
            },
            point: winner,
            ties: points.map(|point| view.short_name(point)).collect(),
            on_wire: on_wire.map(|point| view.short_name(point)),
        });
    }
    table(view, "What to use", winners)
}

/// A winner is one row of a table.
struct Winner<'a> {
    price: f64,
    conditions: &'a Settings,
    delta: Option<f64>,
    name: String,
    point: Option<&'a Point>,
    ties: Vec<String>,
    /// This point wins on the wire instead.
    on_wire: Option<String>,
}

fn points<'a>(view: &'a View, indices: &'a [usize]) -> impl Iterator<Item = &'a Point> {
    indices.iter().filter_map(|&it| view.summary.points.get(it))
}

fn table(view: &View, title: &str, winners: Vec<Winner>) -> Table {
    let summary = &view.summary;
    let unit = rate_unit(summary);
    let title = format!(
        "{title}, with its cost per unit of time in price × {}",
        unit.name
    );
    let others = view.other_conditions();
    let figures = [
        "Δ",
        overview::NAME,
        "cost",
        "MTTDL",
        "stores",
        "ties with",
        "cheaper on the wire",
    ];
    let mut table = Table::new(title, &[&["price"], &others[..], &figures].concat());
    table.keys = 2 + others.len();
    let limits = answer::limits(view.summary.limits);
    if !limits.is_empty() {
        table.legend = format!("Only points with {limits} can win.");
    }
    for winner in winners {
        let Winner { point, ties, .. } = winner;
        let mut row = vec![setting(winner.price)];
        row.extend(others.iter().map(|key| value(winner.conditions, key)));
        row.extend([
            cell(winner.delta, setting),
            winner.name,
            cell(point, |point| cells::rate(summary, point, unit)),
            cell(point, |point| cells::time_to_loss(point, summary.limits)),
            cell(point, cells::storage),
            cell((!ties.is_empty()).then_some(ties), |ties| ties.join(" · ")),
            cell(winner.on_wire, |name| name),
        ]);
        table.rows.push(row);
    }
    overview::with_conditions(view, table, usize::MAX)
}
