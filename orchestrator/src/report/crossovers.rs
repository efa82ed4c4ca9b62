//! Cost against the base-station price, and the prices at which the cheapest code changes.

use anyhow::Result;

use super::chart::{self, Curve, Plot, number};
use super::series::{Series, values};
use crate::summary::Point;
use crate::table::Table;

/// The cost of one run's traffic, as a function of the base-station price.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Line {
    series: usize,
    base: f64,
    slope: f64,
}

impl Line {
    fn at(self, price: f64) -> f64 {
        self.base + self.slope * price
    }
}

/// For each price that a series ran at, its mean line over `deltas`. A planner that reads prices has different ones.
fn lines(series: &Series, deltas: &[f64]) -> Vec<(f64, Line)> {
    let line = |price: f64| {
        let traffic = |point: &Point| {
            let (d2d, bs) =
                point.per_lost_node.map(|mean| (mean.d2d.mean, mean.bs.mean)).or(point.model.map(|m| (m.d2d, m.bs)))?;
            (!point.uneven_prices && deltas.contains(&point.delta)).then_some((d2d * point.cost_d2d, bs))
        };
        let parts: Vec<(f64, f64)> = series.at_price(price).filter_map(traffic).collect();
        let mean = |part: fn(&(f64, f64)) -> f64| parts.iter().map(part).sum::<f64>() / deltas.len() as f64;
        (parts.len() == deltas.len())
            .then(|| (price, Line { series: series.style, base: mean(|p| p.0), slope: mean(|p| p.1) }))
    };
    values(std::slice::from_ref(series), |point| point.cost_bs).into_iter().filter_map(line).collect()
}

/// The lowest line from price zero upwards, each with the price at which it takes over.
fn envelope(lines: &[Line]) -> Vec<(f64, Line)> {
    let by = |key: &dyn Fn(&Line) -> f64, among: &mut dyn Iterator<Item = Line>| {
        among.min_by(|a, b| key(a).total_cmp(&key(b)).then(a.slope.total_cmp(&b.slope)))
    };
    let mut lowest: Vec<(f64, Line)> =
        by(&|line| line.base, &mut lines.iter().copied()).map(|line| (0.0, line)).into_iter().collect();
    while let Some(&(_, current)) = lowest.last() {
        let crossing = |line: &Line| (line.base - current.base) / (current.slope - line.slope);
        let Some(next) = by(&crossing, &mut lines.iter().copied().filter(|line| line.slope < current.slope - 1e-12))
        else {
            break;
        };
        lowest.push((crossing(&next), next));
    }
    lowest
}

/// The cheapest series in each range of prices.
fn winners(series: &[Series], deltas: &[f64]) -> Vec<(f64, Line)> {
    let mut winners =
        envelope(&series.iter().flat_map(|series| lines(series, deltas)).map(|(_, line)| line).collect::<Vec<_>>());
    winners.dedup_by_key(|winner| winner.1.series);
    winners
}

/// The mean over `deltas`; `None` if prices are uneven.
pub fn plot(series: &[Series], deltas: &[f64]) -> Result<Option<Plot>> {
    let highest = values(series, |point| point.cost_bs).last().copied().unwrap_or(0.0).max(1.0);
    let marks: Vec<f64> = winners(series, deltas).iter().skip(1).map(|winner| winner.0).collect();
    let right = 1.15 * marks.iter().copied().filter(|&price| price < 4.0 * highest).fold(highest, f64::max);
    let curve = |series: &Series| {
        let ran = lines(series, deltas);
        let lowest = envelope(&ran.iter().map(|(_, line)| *line).collect::<Vec<_>>());
        let mut solid: Vec<(f64, f64)> =
            lowest.iter().filter(|part| part.0 < right).map(|&(from, line)| (from, line.at(from))).collect();
        solid.push((right, lowest.get(solid.len().checked_sub(1)?)?.1.at(right)));
        let markers = ran.iter().map(|&(price, line)| (price, line.at(price), 0.0)).collect();
        Some(Curve { name: series.name.clone(), style: series.style, markers, solid, dashed: Vec::new() })
    };
    let curves: Vec<Curve> = series.iter().filter_map(curve).collect();
    let title = match deltas {
        [delta] => format!("Repair cost against BS price at Δ = {delta}"),
        _ => format!("Repair cost against BS price, mean over {} values of Δ", deltas.len()),
    };
    let axes = ["price per base-station byte", "normalised cost per lost node"];
    (!curves.is_empty()).then(|| chart::lines("price", &title, axes, &curves, &marks)).transpose()
}

pub fn table(series: &[Series], deltas: &[f64]) -> Table {
    let mut table = Table::new("The cheapest code in each range of BS prices", &["Δ", "ranges"]);
    let mean = (deltas.len() > 1).then(|| ("mean".to_string(), deltas));
    for (name, deltas) in mean.into_iter().chain(deltas.chunks(1).map(|delta| (delta[0].to_string(), delta))) {
        let range = |(from, line): &(f64, Line)| format!("from {}: {}", number(from), series[line.series].name);
        let ranges: Vec<String> = winners(series, deltas).iter().map(range).collect();
        table.rows.extend((!ranges.is_empty()).then(|| vec![name, ranges.join("  ·  ")]));
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_envelope_skips_lines_that_are_never_lowest() {
        let lines = [(12.0, 0.0), (1.0, 1.0), (9.0, 0.9), (3.0, 0.5)];
        let lines: Vec<Line> =
            lines.iter().enumerate().map(|(series, &(base, slope))| Line { series, base, slope }).collect();
        assert_eq!(envelope(&lines), [(0.0, lines[1]), (4.0, lines[3]), (18.0, lines[0])]);
    }
}
