//! How a sweep is laid out in plots: lines along a swept setting, or bars if there is none.

use cellcache_results::numbers::setting;
use cellcache_results::summary::{Estimate, Kind, Point};

use super::series::{self, MAX_SERIES, Series, points, spread, values};
use super::swept::Swept;
use crate::chart::{Bars, Curve, Lines, Marker, Name, Plot, Row};
use crate::view::View;
use crate::wording::captions;

const MAX_PRICES: usize = 8;

pub struct Layout<'a> {
    pub x: Option<Swept>,
    pub series: Vec<Series<'a>>,
    /// The sweep has this many series. Those past [`MAX_SERIES`] are not drawn.
    pub all_series: usize,
}

/// A figure says what one plot shows of each point.
#[derive(Clone)]
pub struct Figure<'a> {
    /// The plot's files get this name.
    pub name: String,
    pub title: String,
    pub axis_name: String,
    pub measured: &'a dyn Fn(&Point) -> Option<Estimate>,
    pub reference: Reference<'a>,
}

/// A reference is drawn beside the measured values.
#[derive(Clone, Copy)]
pub enum Reference<'a> {
    Nothing,
    /// A formula stands in for the measurement where there is none.
    Formula(&'a dyn Fn(&Point) -> Option<f64>),
    Named(&'static str, &'a dyn Fn(&Point) -> Option<f64>),
}

impl Reference<'_> {
    fn of(&self, point: &Point) -> Option<f64> {
        match self {
            Self::Nothing => None,
            Self::Formula(value) | Self::Named(_, value) => value(point),
        }
    }
}

impl<'a> Layout<'a> {
    /// Puts the first swept number on the x axis, but not the BS price, whose values get a plot
    /// each.
    pub fn main(view: &'a View) -> Self {
        let x = Swept::all(view).into_iter().find(|x| x.key != "cost_bs");
        Self::new(view, x, None)
    }

    /// The points of a series differ only in Δ and the base-station price.
    pub fn along_delta(view: &'a View) -> Self {
        Self::new(view, Swept::new(view, "delta"), None)
    }

    /// `fixed` is as in [`series::gather`].
    pub fn new(view: &'a View, x: Option<Swept>, fixed: Option<(&[&str], &Point)>) -> Self {
        let mut series = series::gather(view, x.as_ref(), fixed);
        let all_series = series.len();
        series.truncate(MAX_SERIES);
        Self {
            x,
            series,
            all_series,
        }
    }

    /// Returns the base-station prices that get plots of their own.
    pub fn prices(&self) -> Vec<f64> {
        spread(&values(&self.series, |point| point.cost_bs), MAX_PRICES)
    }

    /// Writes " at BS price …" for a title, or nothing if all points have this price.
    pub fn at_price(&self, price: f64) -> String {
        let has_other_prices = points(&self.series).any(|point| point.cost_bs != price);
        if has_other_prices {
            format!(" at BS price {}", setting(price))
        } else {
            String::new()
        }
    }

    /// Writes the conditions of the points at this base-station price, or of all.
    pub fn conditions(&self, price: Option<f64>) -> String {
        let mut shown: Vec<&Point> = points(&self.series).collect();
        shown.retain(|point| price.is_none_or(|price| point.cost_bs == price));
        let conditions = captions::conditions(&shown);
        let all = self.all_series;
        if all > MAX_SERIES {
            format!("Only the first {MAX_SERIES} of {all} series are drawn. {conditions}")
        } else {
            conditions
        }
    }

    /// Plots the figure once for each base-station price, and adds the price to its name and title.
    pub fn plot_at_each_price(&self, figure: Figure) -> Vec<Plot> {
        let mut plots = Vec::new();
        for price in self.prices() {
            let mut figure = figure.clone();
            figure.name += &format!("-bs{}", setting(price));
            figure.title += &format!(" at BS price {}", setting(price));
            plots.extend(self.plot(Some(price), figure));
        }
        plots
    }

    /// Plots the points at this base-station price, or all. Returns `None` if they lack the figure.
    pub fn plot(&self, price: Option<f64>, figure: Figure) -> Option<Plot> {
        let reference_name = self.reference_name(&figure.reference);
        let mut curves = Vec::new();
        for series in &self.series {
            curves.push(self.curve(series, price, &figure));
        }
        let conditions = self.conditions(price);
        let Some(x) = &self.x else {
            let value_name = figure.axis_name.split(" (").next().unwrap_or_default();
            return Bars {
                name: figure.name,
                title: figure.title,
                conditions,
                parts: vec![value_name.into(), reference_name],
                axis_name: figure.axis_name,
                rows: curves.into_iter().map(as_row).collect(),
            }
            .plot();
        };
        Lines {
            name: figure.name,
            title: figure.title,
            conditions,
            x_name: x.name.clone(),
            y_name: figure.axis_name,
            curves,
            reference_name,
            ..Lines::default()
        }
        .plot()
    }

    fn curve(&self, series: &Series, price: Option<f64>, figure: &Figure) -> Curve {
        let mut curve = Curve::new(series.name.clone(), series.style);
        for &(_, point) in &series.points {
            if price.is_some_and(|price| point.cost_bs != price) {
                continue;
            }
            let x = self.x.as_ref().map_or(0.0, |x| x.of(point));
            let reference = figure.reference.of(point);
            if let Some(measured) = (figure.measured)(point) {
                curve.markers.push(Marker::at(x, measured));
                curve.reference.extend(reference.map(|y| (x, y)));
            } else if let (Reference::Formula(_), Some(y), None) =
                (&figure.reference, reference, point.rounds)
            {
                curve.markers.push(Marker::at(x, Estimate::new(y, None)));
                curve.name = qualified(&series.name, point);
            }
        }
        curve
    }

    fn reference_name(&self, reference: &Reference) -> String {
        if let Reference::Named(name, _) = reference {
            return name.to_string();
        }
        let has = |kind: Kind| {
            points(&self.series).any(|point| {
                reference.of(point).is_some() && point.model.is_some_and(|model| model.kind == kind)
            })
        };
        let name = match (has(Kind::UpperBound), has(Kind::Approximation)) {
            (false, false) => "formula",
            (true, false) => "formula (for LDPC an upper bound)",
            (false, true) => "formula (approximate)",
            (true, true) => "formula (approximate; for LDPC a bound)",
        };
        name.into()
    }
}

/// Writes the name of a series whose figures come from a formula, with how far that can be trusted.
pub fn qualified(name: &Name, point: &Point) -> Name {
    let ending = match point.model.map(|model| model.kind) {
        Some(Kind::UpperBound) => " (upper bound)",
        Some(Kind::Approximation) => " (approximate)",
        _ => "",
    };
    let mut name = name.clone();
    name.page += ending;
    name.paper += ending;
    if let Some(part) = name.parts.first_mut() {
        part.page += ending;
        part.paper += ending;
    }
    name
}

fn as_row(curve: Curve) -> Row {
    let measured = curve.markers.first().map(|marker| marker.y);
    let reference = curve.reference.first().map(|it| Estimate::new(it.1, None));
    Row {
        name: curve.name,
        style: curve.style,
        values: vec![measured, reference],
    }
}
