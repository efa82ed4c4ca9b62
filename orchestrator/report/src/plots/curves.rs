//! The plots of costs and traffic, along whatever was swept.

use cellcache_results::numbers::{ByteUnit, setting};
use cellcache_results::summary::{Estimate, Model, PerLostNode, Point};

use super::layout::{Figure, Layout, Reference};
use super::series::{PerNode, points, values};
use super::swept::Swept;
use crate::chart::Plot;
use crate::view::{View, assignments};

/// The repair cost per unit of time, in a plot per base-station price, and the share of undecodable
/// rounds.
pub fn comparison(layout: &Layout, unit: ByteUnit) -> Vec<Plot> {
    let mut plots = Vec::new();
    for price in layout.prices() {
        let price_text = setting(price);
        plots.extend(layout.plot(
            Some(price),
            Figure {
                name: format!("rate-bs{price_text}"),
                title: format!("Repair cost per unit of time at BS price {price_text}"),
                axis_name: format!("repair cost per unit of time (price × {})", unit.name),
                measured: &|point| Some(unit.estimate(point.per_unit_time?.repair)),
                reference: Reference::Formula(&|point| {
                    Some(unit.of(point.model?.per_unit_time?.cost?))
                }),
            },
        ));
    }
    plots.extend(layout.plot(
        layout.prices().pop(),
        Figure {
            name: "undecodable".into(),
            title: "Rounds after which the devices alone cannot give the file back".into(),
            axis_name: "undecodable rounds (%)".into(),
            measured: &|point| Some(point.undecodable?.times(100.0)),
            reference: Reference::Formula(&|point| Some(100.0 * point.model?.undecodable?)),
        },
    ));
    plots
}

/// The whole cost along each further swept number, with all other conditions at a middle value.
pub fn further(view: &View, main: &Layout, unit: ByteUnit) -> Vec<Plot> {
    let mut plots = Vec::new();
    for x in Swept::all(view) {
        if main.x.as_ref().is_some_and(|main| main.key == x.key) {
            continue;
        }
        let mut keys = [vec!["delta", "cost_bs"], view.other_conditions()].concat();
        // Measured and simulated points stay side by side.
        keys.retain(|&key| key != "command");
        keys.retain(|key| view.is_swept(key) && x.key != *key);
        let Some(example) = middle_point(view, &keys) else {
            continue;
        };
        let conditions = assignments(&example.settings, &keys).join(", ");
        let figure = Figure {
            name: format!("rate-by-{}", x.key),
            title: format!(
                "Cost per unit of time{}{conditions}",
                if keys.is_empty() { "" } else { " at " }
            ),
            axis_name: format!("cost per unit of time (price × {})", unit.name),
            measured: &|point| Some(unit.estimate(point.per_unit_time?.total)),
            // The formula has no downloads.
            reference: Reference::Formula(&|point| {
                let cost = point.model?.per_unit_time?.cost?;
                point.downloads.is_none().then(|| unit.of(cost))
            }),
        };
        plots.extend(Layout::new(view, Some(x), Some((&keys, example))).plot(None, figure));
    }
    plots
}

/// A point that has the middle value of each of these settings.
fn middle_point<'a>(view: &'a View, keys: &[&str]) -> Option<&'a Point> {
    let mut points: Vec<&Point> = view.started().map(|(_, point)| point).collect();
    for &key in keys {
        let mut values = Vec::new();
        for point in &points {
            if !values.contains(&point.settings.get(key)) {
                values.push(point.settings.get(key));
            }
        }
        let middle = *values.get(values.len().checked_sub(1)? / 2)?;
        points.retain(|point| point.settings.get(key) == middle);
    }
    points.first().copied()
}

/// The paper's estimator, in a plot per base-station price.
pub fn cost(layout: &Layout) -> Vec<Plot> {
    let axis = PerNode::of(&layout.series);
    let mut plots = Vec::new();
    for price in layout.prices() {
        let price_text = setting(price);
        plots.extend(layout.plot(
            Some(price),
            Figure {
                name: format!("cost-bs{price_text}"),
                title: format!("Cost per lost node at BS price {price_text}"),
                axis_name: axis.name("cost"),
                measured: &|point| Some(point.per_lost_node?.cost.times(axis.factor(point))),
                reference: Reference::Formula(&|point| {
                    Some(point.model?.cost? * axis.factor(point))
                }),
            },
        ));
    }
    explained(plots, axis)
}

fn explained(mut plots: Vec<Plot>, axis: PerNode) -> Vec<Plot> {
    for plot in &mut plots {
        plot.remark(axis.explanation());
    }
    plots
}

/// The D2D and base-station traffic, and the latter beside its floor.
pub fn split(layout: &Layout) -> Vec<Plot> {
    let axis = PerNode::of(&layout.series);
    let price = layout.prices().pop();
    let at_price = price
        .map(|price| layout.at_price(price))
        .unwrap_or_default();
    let plot = |name: &str, what: &str, of: fn(PerLostNode) -> Estimate, reference: Reference| {
        layout.plot(
            price,
            Figure {
                name: name.into(),
                title: format!("{what} per lost node{at_price}"),
                axis_name: axis.name(what),
                measured: &|point| Some(of(point.per_lost_node?).times(axis.factor(point))),
                reference,
            },
        )
    };
    let formula =
        |of: fn(Model) -> f64| move |point: &Point| Some(of(point.model?) * axis.factor(point));
    let floor = |point: &Point| Some(point.per_lost_node?.floor_bs.mean * axis.factor(point));
    let plots = [
        plot(
            "d2d",
            "D2D traffic",
            |mean| mean.d2d,
            Reference::Formula(&formula(|model| model.d2d)),
        ),
        plot(
            "bs",
            "BS traffic",
            |mean| mean.bs,
            Reference::Formula(&formula(|model| model.bs)),
        ),
        plot(
            "floor",
            "BS traffic",
            |mean| mean.bs,
            Reference::Named("floor", &floor),
        ),
    ];
    explained(plots.into_iter().flatten().collect(), axis)
}

/// Total cost against having no cache, and the share kept off the base station.
pub fn downloads(layout: &Layout, unit: ByteUnit) -> Vec<Plot> {
    let mut plots = Vec::new();
    for price in layout.prices() {
        let price_text = setting(price);
        plots.extend(layout.plot(
            Some(price),
            Figure {
                name: format!("total-bs{price_text}"),
                title: format!("Repair and download cost at BS price {price_text}"),
                axis_name: format!("total cost per unit of time (price × {})", unit.name),
                measured: &|point| Some(unit.estimate(point.per_unit_time?.total)),
                reference: Reference::Named("no cache", &|point| {
                    Some(unit.of(point.per_unit_time?.no_cache.mean))
                }),
            },
        ));
    }
    plots.extend(layout.plot(
        layout.prices().pop(),
        Figure {
            name: "offload".into(),
            title: "Download bytes kept off the base station".into(),
            axis_name: "offload (% of download bytes)".into(),
            measured: &|point| Some(Estimate::new(100.0 * point.downloads?.offload?, None)),
            reference: Reference::Nothing,
        },
    ));
    plots
}

/// What only real processes show: how long repairs take, and what the transport adds.
pub fn operation(layout: &Layout) -> Vec<Plot> {
    if layout.x.is_none() || points(&layout.series).all(|point| point.repair_ms.is_none()) {
        return Vec::new();
    }
    let price = values(&layout.series, |point| point.cost_bs).pop();
    let time = Figure {
        name: "repair-time".into(),
        title: "Median repair time".into(),
        axis_name: "median repair time (ms)".into(),
        measured: &|point| Some(Estimate::new(point.repair_ms?.p50, None)),
        reference: Reference::Nothing,
    };
    let wire = Figure {
        name: "wire-ratio".into(),
        title: "Wire bytes over payload".into(),
        axis_name: "wire bytes per payload byte".into(),
        measured: &|point| {
            let payload = Some(point.payload?.total()).filter(|&bytes| bytes > 0)?;
            Some(Estimate::new(
                point.wire?.total() as f64 / payload as f64,
                None,
            ))
        },
        reference: Reference::Nothing,
    };
    [time, wire]
        .into_iter()
        .filter_map(|figure| layout.plot(price, figure))
        .collect()
}
