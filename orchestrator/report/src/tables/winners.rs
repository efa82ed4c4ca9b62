//! Tables of the cheapest points.

use cellcache_results::numbers::{ByteUnit, setting};
use cellcache_results::summary::{Decision, Point, Settings};

use super::overview;
use crate::format::cells::{self, rate_unit};
use crate::format::table::{Table, cell};
use crate::view::{View, value};
use crate::wording::answer;

/// One row per Δ and set of conditions.
pub fn cheapest(view: &View) -> Table {
    let mut winners = Winners::new(view, "The cheapest point at each Δ");
    for entry in &view.summary.cheapest {
        let mut points = winners.points(&entry.points);
        let winner = points.next();
        winners.add(Winner {
            price: entry.cost_bs,
            conditions: &entry.settings,
            delta: Some(entry.delta),
            name: winner.map_or("none within the limits".into(), |it| view.row_name(it)),
            point: winner,
            ties: points.map(|point| view.row_name(point)).collect(),
            on_wire: None,
        });
    }
    winners.finish()
}

/// One row per set of conditions.
pub fn recommended(view: &View) -> Table {
    let mut winners = Winners::new(view, "What to use");
    for answer in answer::all(view) {
        let mut points = winners.points(&answer.entry.points);
        let winner = points.next();
        let on_wire = answer.wire_winner().filter(|_| answer.wire_disagrees());
        winners.add(Winner {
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
    winners.finish()
}

struct Winners<'a> {
    view: &'a View,
    unit: ByteUnit,
    table: Table,
}

/// One row.
struct Winner<'a> {
    price: f64,
    conditions: &'a Settings,
    delta: Option<f64>,
    name: String,
    point: Option<&'a Point>,
    ties: Vec<String>,
    /// The point that wins on the wire instead.
    on_wire: Option<String>,
}

impl<'a> Winners<'a> {
    fn new(view: &'a View, title: &str) -> Self {
        let unit = rate_unit(&view.summary);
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
        Self { view, unit, table }
    }

    fn points(&self, indices: &'a [usize]) -> impl Iterator<Item = &'a Point> + use<'a> {
        let points = &self.view.summary.points;
        indices.iter().filter_map(|&index| points.get(index))
    }

    fn finish(self) -> Table {
        overview::with_conditions(self.view, self.table, usize::MAX)
    }

    fn add(&mut self, winner: Winner) {
        let summary = &self.view.summary;
        let Winner { point, ties, .. } = winner;
        let others = self.view.other_conditions();
        let mut row = vec![setting(winner.price)];
        row.extend(others.iter().map(|key| value(winner.conditions, key)));
        row.extend([
            cell(winner.delta, setting),
            winner.name,
            cell(point, |point| cells::rate(summary, point, self.unit)),
            cell(point, |point| cells::time_to_loss(point, summary.limits)),
            cell(point, cells::storage),
            cell((!ties.is_empty()).then_some(ties), |ties| ties.join(" · ")),
            cell(winner.on_wire, |name| name),
        ]);
        self.table.rows.push(row);
    }
}
