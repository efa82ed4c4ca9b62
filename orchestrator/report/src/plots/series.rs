//! A sweep's points, gathered into the lines of a plot.

use std::collections::BTreeMap;

use cellcache_results::numbers::ByteUnit;
use cellcache_results::summary::Point;

use super::styles;
use super::swept::Swept;
use crate::chart::{Name, Style};
use crate::view::{View, choices, further_assignments, share_a_unit};
use crate::wording::names;

/// Past this many, a plot is unreadable. The tables still hold every point.
pub const MAX_SERIES: usize = 35;

pub struct Series<'a> {
    pub name: Name,
    pub style: Style,
    /// Each point comes with its index. They are sorted along the axis, and then by price.
    pub points: Vec<(usize, &'a Point)>,
}

/// The points of a series differ only in `x` and in the base-station price. The settings in `fixed`
/// are left out of its name, and only points that agree with `example` in them are taken.
pub fn gather<'a>(
    view: &'a View,
    x: Option<&Swept>,
    fixed: Option<(&[&str], &Point)>,
) -> Vec<Series<'a>> {
    let held = fixed.map_or(&[][..], |(keys, _)| keys);
    let mut named = [
        vec!["slots", "policy", "threshold", "delta"],
        view.other_conditions(),
    ]
    .concat();
    if !x.is_some_and(|x| tells_the_folder(view, x)) {
        named.push("folder");
    }
    named
        .retain(|key| view.is_swept(key) && x.is_none_or(|x| x.key != *key) && !held.contains(key));

    let mut all: Vec<Series> = Vec::new();
    let mut positions = BTreeMap::new();
    for (index, point) in view.started() {
        if fixed.is_some_and(|(keys, example)| {
            keys.iter()
                .any(|&key| point.settings.get(key) != example.settings.get(key))
        }) {
            continue;
        }
        let conditions = further_assignments(&point.settings, &named);
        let page = choices(point) + &conditions;
        let position = *positions.entry(page.clone()).or_insert(all.len());
        if position == all.len() {
            let paper = names::for_paper(view, point) + &conditions.replace('_', " ");
            all.push(Series {
                name: Name {
                    page,
                    paper,
                    parts: Vec::new(),
                },
                style: Style::default(),
                points: Vec::new(),
            });
        }
        all[position].points.push((index, point));
    }
    let drawn = all.iter().take(MAX_SERIES);
    let examples: Vec<&Point> = drawn.map(|series| series.points[0].1).collect();
    let keys = [vec!["code", "planner", "placement", "cooperation"], named].concat();
    for (series, look) in all.iter_mut().zip(styles::looks(view, &examples, &keys)) {
        series.style = look.style;
        series.name.parts = look.parts;
    }
    let along = |point: &Point| x.map_or(0.0, |x| x.of(point));
    for series in &mut all {
        series.points.sort_by(|(_, a), (_, b)| {
            let by_price = a.cost_bs.total_cmp(&b.cost_bs);
            along(a).total_cmp(&along(b)).then(by_price)
        });
    }
    all
}

/// Whether each value of `x` is from one folder only, so that a line can run through the folders.
fn tells_the_folder(view: &View, x: &Swept) -> bool {
    let mut folders = BTreeMap::new();
    view.started().all(|(_, point)| {
        let folder = point.settings.get("folder");
        *folders.entry(x.of(point).to_bits()).or_insert(folder) == folder
    })
}

pub fn points<'a>(series: &'a [Series]) -> impl Iterator<Item = &'a Point> + Clone {
    series.iter().flat_map(Series::members)
}

/// This is the unit of an axis for values per lost node.
#[derive(Clone, Copy)]
pub enum PerNode {
    /// The axis has the paper's unit, which all the codes share.
    Normalised,
    /// The axis is in bytes, because the codes share no unit.
    Bytes(ByteUnit),
}

impl PerNode {
    pub fn of(series: &[Series]) -> Self {
        if share_a_unit(points(series)) {
            Self::Normalised
        } else {
            let units = points(series).map(|point| point.unit_bytes);
            Self::Bytes(ByteUnit::fitting(units))
        }
    }

    /// Returns the factor that converts a normalised value to this unit.
    pub fn factor(self, point: &Point) -> f64 {
        match self {
            Self::Normalised => 1.0,
            Self::Bytes(unit) => unit.of(point.unit_bytes),
        }
    }

    /// Writes what a caption says of the unit.
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Normalised => {
                "Values are in units of what one slot of a Reed-Solomon code of the same rate \
                 stores. A round without a repair counts as zero."
            }
            Self::Bytes(_) => "A round without a repair counts as zero.",
        }
    }

    /// Names the axis. `what` is "cost", or a kind of traffic.
    pub fn name(self, what: &str) -> String {
        match self {
            Self::Normalised => format!("normalised {what} per lost node"),
            Self::Bytes(unit) if what == "cost" => {
                format!("cost per lost node (price × {})", unit.name)
            }
            Self::Bytes(unit) => format!("{what} per lost node ({})", unit.name),
        }
    }
}

/// Returns the distinct values of a setting, ascending.
pub fn values(series: &[Series], of: fn(&Point) -> f64) -> Vec<f64> {
    let mut values: Vec<f64> = points(series).map(of).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Returns at most `most` items, evenly spread and with both ends.
pub fn spread<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        items.to_vec()
    } else {
        (0..most)
            .map(|nth| items[nth * (items.len() - 1) / (most - 1)])
            .collect()
    }
}

impl<'a> Series<'a> {
    fn members(&self) -> impl Iterator<Item = &Point> + Clone {
        self.points.iter().map(|(_, point)| *point)
    }

    /// Returns the point in the middle of the sweep, with its index.
    pub fn middle(&self) -> (usize, &'a Point) {
        self.points[(self.points.len() - 1) / 2]
    }

    pub fn at_price(&self, price: f64) -> impl Iterator<Item = &Point> {
        self.members().filter(move |point| point.cost_bs == price)
    }

    /// Returns the points at this Δ. The series must lie along Δ.
    pub fn at_delta(&self, delta: f64) -> impl Iterator<Item = &'a Point> + '_ {
        let first = self.points.partition_point(|(_, it)| it.delta < delta);
        let from_there = self.points[first..].iter().map(|(_, point)| *point);
        from_there.take_while(move |point| point.delta == delta)
    }

    /// Returns one point per run, so that nothing measured is counted twice.
    pub fn runs(&self) -> impl Iterator<Item = &'a Point> + '_ {
        self.points
            .iter()
            .filter(|(index, point)| point.run == *index)
            .map(|(_, point)| *point)
    }
}

/// Picks the point in the middle of the sweep for up to three series, among those that `can_be_drawn`.
/// Each comes with the first point of its run among the `seeds`, which has the rows to draw from.
pub fn to_draw<'a>(
    view: &View,
    seeds: &[Point],
    series: &'a [Series],
    can_be_drawn: impl Fn(&Point) -> bool,
) -> Vec<(usize, &'a Point)> {
    const MOST_POINTS: usize = 3;
    let mut middles = Vec::new();
    for series in series {
        let (index, point) = series.middle();
        let run = seeds[view.members[index][0]].run;
        middles.extend(can_be_drawn(point).then_some((run, point)));
    }
    spread(&middles, MOST_POINTS)
}
