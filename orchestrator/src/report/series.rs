//! A sweep's points, gathered by code, planner and placement.

use crate::results::overview::{label, started};
use crate::scenario::distinct;
use crate::summary::{Point, Summary};

/// Past this many, a plot is unreadable. The tables still hold every point.
pub const MAX_SERIES: usize = 35;

pub struct Series<'a> {
    pub name: String,
    pub style: usize,
    /// With their indices, by Δ and then price.
    pub points: Vec<(usize, &'a Point)>,
}

pub fn gather(summary: &Summary) -> Vec<Series<'_>> {
    let names = distinct(started(summary).map(|(_, point)| label(point)));
    let series = |(style, name): (usize, String)| {
        let mut points: Vec<_> = started(summary).filter(|(_, point)| label(point) == name).collect();
        points.sort_by(|(_, a), (_, b)| a.delta.total_cmp(&b.delta).then(a.cost_bs.total_cmp(&b.cost_bs)));
        Series { name, style, points }
    };
    names.into_iter().enumerate().map(series).collect()
}

/// The distinct values of a setting, ascending.
pub fn values(series: &[Series], of: fn(&Point) -> f64) -> Vec<f64> {
    let mut values: Vec<f64> = series.iter().flat_map(|series| &series.points).map(|(_, point)| of(point)).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// At most `most` items, evenly spread and with both ends.
pub fn spread<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        items.to_vec()
    } else {
        (0..most).map(|nth| items[nth * (items.len() - 1) / (most - 1)]).collect()
    }
}

impl<'a> Series<'a> {
    pub fn at_price(&self, price: f64) -> impl Iterator<Item = &'a Point> + '_ {
        self.points.iter().map(|(_, point)| *point).filter(move |point| point.cost_bs == price)
    }

    /// One point per run, so that nothing measured is counted twice.
    pub fn runs(&self) -> impl Iterator<Item = &'a Point> + '_ {
        self.points.iter().filter(|(index, point)| point.run == *index).map(|(_, point)| *point)
    }
}
