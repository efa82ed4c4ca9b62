//! Cost against the base-station price, and the prices at which the cheapest code changes.

use std::collections::BTreeMap;

use cellcache_results::numbers::{ByteUnit, setting};
use cellcache_results::summary::{Estimate, Point};

use super::layout::qualified;
use super::series::{PerNode, Series, points};
use crate::chart::{Curve, Lines, Marker, Plot, number};
use crate::format::table::Table;
use crate::wording::{captions, names};

/// A line gives the cost of one run's traffic, as a function of the base-station price.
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

/// The measure says what a line is the cost of.
#[derive(Clone, Copy)]
pub enum Measure {
    /// The cost per unit of time includes downloads, and can compare any codes.
    PerUnitTime(ByteUnit),
    /// The paper's estimator suits the paper's own codes.
    PerLostNode,
}

impl Measure {
    /// The D2D and base-station traffic of a point.
    fn traffic(self, point: &Point) -> Option<(f64, f64)> {
        match (self, point.per_lost_node) {
            (Self::PerLostNode, Some(mean)) => Some((mean.d2d.mean, mean.bs.mean)),
            (Self::PerLostNode, None) => point.model.map(|model| (model.d2d, model.bs)),
            (Self::PerUnitTime(unit), None) => point
                .model?
                .per_unit_time
                .map(|bytes| (unit.of(bytes.d2d), unit.of(bytes.bs))),
            (Self::PerUnitTime(unit), Some(_)) => {
                let mut bytes = point.repair_bytes()?;
                bytes += point.downloads.unwrap_or_default().bytes;
                let d2d = bytes.d2d as f64;
                let bs = bytes.bs as f64;
                // A stored summary may lack the time, but its costs imply it.
                let implied =
                    (d2d * point.cost_d2d + bs * point.cost_bs) / point.per_unit_time?.total.mean;
                let time = point.virtual_time.unwrap_or(implied);
                (time > 0.0).then(|| (unit.of(d2d / time), unit.of(bs / time)))
            }
        }
    }

    fn axis(self) -> String {
        match self {
            Self::PerUnitTime(unit) => names::cost_axis(unit),
            Self::PerLostNode => "normalised cost per lost node".into(),
        }
    }
}

/// For each price that a series ran at, its mean line over the ascending `deltas`. A planner that
/// reads prices has different ones.
fn lines(all: &[Series], series: usize, deltas: &[f64], measure: Measure) -> Vec<(f64, Line)> {
    // Prices are not negative, so their bits sort as they do.
    let mut sums = BTreeMap::<u64, (usize, Line)>::new();
    for &delta in deltas {
        for point in all[series].at_delta(delta) {
            let Some((d2d, bs)) = measure.traffic(point).filter(|_| !point.uneven_prices) else {
                continue;
            };
            let zero = Line {
                series,
                base: 0.0,
                slope: 0.0,
            };
            let (count, line) = sums.entry(point.cost_bs.to_bits()).or_insert((0, zero));
            *count += 1;
            line.base += d2d * point.cost_d2d / deltas.len() as f64;
            line.slope += bs / deltas.len() as f64;
        }
    }
    sums.retain(|_, (count, _)| *count == deltas.len());
    sums.into_iter()
        .map(|(price, (_, line))| (f64::from_bits(price), line))
        .collect()
}

/// The line with the least `key`, and among equals the flattest.
fn least(lines: impl Iterator<Item = Line>, key: impl Fn(&Line) -> f64) -> Option<Line> {
    lines.min_by(|a, b| key(a).total_cmp(&key(b)).then(a.slope.total_cmp(&b.slope)))
}

/// The lowest line from price zero upwards, each with the price at which it takes over.
fn envelope(lines: &[Line]) -> Vec<(f64, Line)> {
    let Some(mut current) = least(lines.iter().copied(), |line| line.base) else {
        return Vec::new();
    };
    let mut lowest = vec![(0.0, current)];
    loop {
        let crossing = |line: &Line| (line.base - current.base) / (current.slope - line.slope);
        let is_flatter = |line: &Line| line.slope < current.slope * (1.0 - 1e-12);
        let Some(next) = least(lines.iter().copied().filter(is_flatter), crossing) else {
            return lowest;
        };
        lowest.push((crossing(&next), next));
        current = next;
    }
}

/// The cheapest series in each range of prices.
fn winners(series: &[Series], deltas: &[f64], measure: Measure) -> Vec<(f64, Line)> {
    let mut all = Vec::new();
    for index in 0..series.len() {
        let ran = lines(series, index, deltas, measure);
        all.extend(ran.into_iter().map(|(_, line)| line));
    }
    let mut winners = envelope(&all);
    winners.dedup_by_key(|(_, line)| line.series);
    winners
}

/// Plots the mean cost over `deltas`. Returns `None` if prices are uneven.
pub fn plot(series: &[Series], deltas: &[f64], measure: Measure) -> Option<Plot> {
    let prices = points(series).map(|point| point.cost_bs);
    let highest = prices.fold(1.0, f64::max);
    let winners = winners(series, deltas, measure);
    let marks: Vec<f64> = winners.iter().skip(1).map(|(from, _)| *from).collect();
    let near_marks = marks.iter().copied().filter(|&price| price < 4.0 * highest);
    let right = 1.15 * near_marks.fold(highest, f64::max);
    let curve = |index: usize| {
        let ran = lines(series, index, deltas, measure);
        let lowest = envelope(&ran.iter().map(|(_, line)| *line).collect::<Vec<_>>());
        let mut corners = Vec::new();
        for &(from, line) in lowest.iter().filter(|(from, _)| *from < right) {
            corners.push((from, line.at(from)));
        }
        let (_, last) = lowest.get(corners.len().checked_sub(1)?)?;
        corners.push((right, last.at(right)));
        let marker =
            |&(price, line): &(f64, Line)| Marker::at(price, Estimate::new(line.at(price), None));
        let (_, first) = series[index].points.first()?;
        let mut curve = Curve::new(series[index].name.clone(), series[index].style);
        if first.rounds.is_none() {
            curve.name = qualified(&curve.name, first);
        }
        curve.markers = ran.iter().map(marker).collect();
        curve.line = Some(corners);
        Some(curve)
    };
    let curves = (0..series.len()).filter_map(curve).collect();
    let title = match deltas {
        [delta] => format!("Cost against BS price at Δ = {}", setting(*delta)),
        _ => format!(
            "Cost against BS price, mean over {} values of Δ",
            deltas.len()
        ),
    };
    // A figure for a paper has no title.
    let mut x_name = String::from("price per base-station byte");
    if deltas.len() > 1 {
        x_name += "; costs are means over Δ";
    }
    let mut shown: Vec<&Point> = points(series).collect();
    shown.retain(|point| deltas.contains(&point.delta));
    let mut conditions = format!(
        "Each line prices the mean traffic of a run anew, and ignores any limits. The lines have \
         no intervals, so lines that are close may tie. A planner that reads prices was run only \
         at the BS prices named here, and may do better at others. {}",
        captions::conditions(&shown)
    );
    if let Measure::PerLostNode = measure {
        conditions += &format!(" {}", PerNode::Normalised.explanation());
    }
    Lines {
        name: "price".into(),
        title,
        conditions,
        x_name,
        y_name: measure.axis(),
        curves,
        marks,
        marks_name: "the cheapest changes".into(),
        ..Lines::default()
    }
    .plot()
}

pub fn table(series: &[Series], deltas: &[f64], measure: Measure) -> Table {
    let mut table = Table::new(
        "The lowest mean cost per unit of time in each range of BS prices",
        &["Δ", "ranges"],
    );
    table.legend =
        "Away from the prices that were run, a planner that reads prices may do better than its \
         line."
            .into();
    let mut rows = Vec::new();
    if deltas.len() > 1 {
        rows.push(("mean".to_string(), deltas));
    }
    rows.extend(deltas.chunks(1).map(|delta| (setting(delta[0]), delta)));
    for (name, deltas) in rows {
        let mut ranges = Vec::new();
        for (from, line) in winners(series, deltas, measure) {
            let name = &series[line.series].name.page;
            ranges.push(format!("from {}: {name}", number(from)));
        }
        if !ranges.is_empty() {
            table.rows.push(vec![name, ranges.join("  ·  ")]);
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_envelope_skips_lines_that_are_never_lowest() {
        let lines = [(12.0, 0.0), (1.0, 1.0), (9.0, 0.9), (3.0, 0.5)];
        let lines: Vec<Line> = lines
            .iter()
            .enumerate()
            .map(|(series, &(base, slope))| Line {
                series,
                base,
                slope,
            })
            .collect();
        assert_eq!(
            envelope(&lines),
            [(0.0, lines[1]), (4.0, lines[3]), (18.0, lines[0])]
        );
    }
}
