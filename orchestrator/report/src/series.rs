//! A sweep's points, gathered by code, planner and placement.

use cellcache_results::numbers::ByteUnit;
use cellcache_results::summary::Point;

use crate::view::{View, assignments, share_a_unit};

/// Past this many, a plot is unreadable. The tables still hold every point.
pub const MAX_SERIES: usize = 35;

pub struct Series<'a> {
    pub name: String,
    pub style: usize,
    /// With their indices, by Δ and then price.
    pub points: Vec<(usize, &'a Point)>,
}

pub fn gather(view: &View) -> Vec<Series<'_>> {
    let mut all: Vec<Series> = Vec::new();
    for (index, point) in view.started() {
        let mut name = view.label(point);
        for condition in assignments(&point.settings, &view.other_conditions()) {
            name += &format!(", {condition}");
        }
        match all.iter_mut().rfind(|series| series.name == name) {
            Some(series) => series.points.push((index, point)),
            None => all.push(Series {
                name,
                style: all.len(),
                points: vec![(index, point)],
            }),
        }
    }
    for series in &mut all {
        series.points.sort_by(|(_, a), (_, b)| {
            a.delta
                .total_cmp(&b.delta)
                .then(a.cost_bs.total_cmp(&b.cost_bs))
        });
    }
    all
}

pub fn points<'a>(series: &'a [Series]) -> impl Iterator<Item = &'a Point> + Clone {
    series
        .iter()
        .flat_map(|series| &series.points)
        .map(|(_, point)| *point)
}

/// An axis for figures per lost node.
#[derive(Clone, Copy)]
pub enum PerNode {
    /// In the paper's unit, which all the codes share.
    Normalised,
    /// In bytes, because they do not.
    Bytes(ByteUnit),
}

impl PerNode {
    pub fn of(series: &[Series]) -> Self {
        if share_a_unit(points(series)) {
            Self::Normalised
        } else {
            Self::Bytes(ByteUnit::fitting(
                points(series).map(|point| point.unit_bytes),
            ))
        }
    }

    /// Takes a normalised figure to this axis.
    pub fn factor(self, point: &Point) -> f64 {
        match self {
            Self::Normalised => 1.0,
            Self::Bytes(unit) => unit.of(point.unit_bytes),
        }
    }

    /// `what` is traffic or cost.
    pub fn name(self, what: &str) -> String {
        match self {
            Self::Normalised => format!("normalised {what} per lost node"),
            Self::Bytes(unit) if what == "cost" => format!("price × {} per lost node", unit.name),
            Self::Bytes(unit) => format!("{} per lost node", unit.name),
        }
    }
}

/// The distinct values of a setting, ascending.
pub fn values(series: &[Series], of: fn(&Point) -> f64) -> Vec<f64> {
    let mut values: Vec<f64> = points(series).map(of).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// At most `most` items, evenly spread and with both ends.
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
    pub fn at_price(&self, price: f64) -> impl Iterator<Item = &'a Point> + '_ {
        self.points
            .iter()
            .map(|(_, point)| *point)
            .filter(move |point| point.cost_bs == price)
    }

    pub fn at_delta(&self, delta: f64) -> impl Iterator<Item = &'a Point> + '_ {
        let first = self
            .points
            .partition_point(|(_, point)| point.delta < delta);
        self.points[first..]
            .iter()
            .map(|(_, point)| *point)
            .take_while(move |point| point.delta == delta)
    }

    /// One point per run, so that nothing measured is counted twice.
    pub fn runs(&self) -> impl Iterator<Item = &'a Point> + '_ {
        self.points
            .iter()
            .filter(|(index, point)| point.run == *index)
            .map(|(_, point)| *point)
    }
}
