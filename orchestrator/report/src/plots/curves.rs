//! The plots of costs and traffic, along whatever was swept.

use cellcache_results::decision;
use cellcache_results::numbers::ByteUnit;
use cellcache_results::prices::Fees;
use cellcache_results::summary::{Estimate, PerLostNode, Point};

use super::layout::{Figure, Layout, Reference};
use super::series::{PerNode, points, values};
use super::swept::Swept;
use crate::chart::Plot;
use crate::view::{View, assignments};
use crate::wording::facts;
use crate::wording::names::cost_axis;

/// Plots the repair cost per unit of time, in a plot per base-station price, and the share of
/// undecodable rounds. The cost includes the overheads, unless downloads have a part in them.
pub fn comparison(layout: &Layout, unit: ByteUnit) -> Vec<Plot> {
    let has_overheads = points(&layout.series).any(|point| {
        let fees = Fees::of(&point.settings);
        fees.contact_bytes + fees.per_round > 0.0
    });
    let is_total = has_overheads && !points(&layout.series).any(decision::has_requests);
    let with = if is_total { ", with overheads" } else { "" };
    let cost = Figure {
        name: "rate".into(),
        title: format!("Repair cost per unit of time{with}"),
        axis_name: format!("repair {}", cost_axis(unit)),
        measured: &|point| {
            let cost = point.per_unit_time?;
            Some(unit.estimate(if is_total { cost.total } else { cost.repair }))
        },
        reference: Reference::Formula(&|point| {
            let cost = point.model?.per_unit_time?;
            Some(unit.of(if is_total { cost.total? } else { cost.cost? }))
        }),
    };
    let undecodable = Figure {
        name: "undecodable".into(),
        title: "Rounds after which the devices alone cannot give the file back".into(),
        axis_name: "undecodable rounds (%)".into(),
        measured: &|point| Some(point.undecodable?.times(100.0)),
        reference: Reference::Formula(&|point| Some(100.0 * point.model?.undecodable?)),
    };
    let mut plots = layout.plot_at_each_price(cost);
    plots.extend(layout.plot(layout.prices().pop(), undecodable));
    plots
}

/// Plots the wasted bytes, if transfers take time.
pub fn waste(layout: &Layout) -> Option<Plot> {
    let wasted = Figure {
        name: "wasted".into(),
        title: "Repair bytes that went into no slot".into(),
        axis_name: "wasted (% of repair bytes)".into(),
        measured: &|point| Some(Estimate::new(100.0 * facts::wasted_share(point)?, None)),
        reference: Reference::Nothing,
    };
    layout.plot(layout.prices().pop(), wasted)
}

/// Plots the whole cost along each further swept number, with all other conditions at a middle
/// value.
pub fn further(view: &View, main: &Layout, unit: ByteUnit) -> Vec<Plot> {
    let mut plots = Vec::new();
    for x in Swept::all(view) {
        if main.x.as_ref().is_some_and(|main| main.key == x.key) {
            continue;
        }
        let mut keys = view.conditions();
        // Measured and simulated points stay side by side.
        keys.retain(|&key| key != "command");
        keys.retain(|key| view.is_swept(key) && x.key != *key);
        let Some(example) = middle_point(view, &keys) else {
            continue;
        };
        let conditions = assignments(&example.settings, &keys).join(", ");
        let at = if keys.is_empty() { "" } else { " at " };
        let figure = Figure {
            name: format!("rate-by-{}", x.key),
            title: format!("Cost per unit of time{at}{conditions}"),
            axis_name: cost_axis(unit),
            measured: &|point| Some(unit.estimate(point.per_unit_time?.total)),
            // The formula has no downloads.
            reference: Reference::Formula(&|point| {
                let cost = point.model?.per_unit_time?.total_cost()?;
                point.downloads.is_none().then(|| unit.of(cost))
            }),
        };
        plots.extend(Layout::new(view, Some(x), Some((&keys, example))).plot(None, figure));
    }
    plots
}

/// A point that has the middle value of each of these settings.
fn middle_point<'a>(view: &'a View, keys: &[&str]) -> Option<&'a Point> {
    let mut points: Vec<&Point> = view.points().collect();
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

/// Plots the paper's estimator, in a plot per base-station price.
pub fn cost(layout: &Layout) -> Vec<Plot> {
    let axis = PerNode::of(&layout.series);
    let cost = Figure {
        name: "cost".into(),
        title: "Cost per lost node".into(),
        axis_name: axis.name("cost"),
        measured: &|point| Some(point.per_lost_node?.cost.times(axis.factor(point))),
        reference: Reference::Formula(&|point| Some(point.model?.cost? * axis.factor(point))),
    };
    explained(layout.plot_at_each_price(cost), axis)
}

fn explained(mut plots: Vec<Plot>, axis: PerNode) -> Vec<Plot> {
    for plot in &mut plots {
        plot.remark(axis.explanation());
    }
    plots
}

/// Plots the D2D and base-station traffic, and the latter beside its floor.
pub fn split(layout: &Layout) -> Vec<Plot> {
    let axis = PerNode::of(&layout.series);
    let price = layout.prices().pop();
    let at_price = price.map_or(String::new(), |price| layout.at_price(price));
    let plot = |name: &str, what: &str, of: fn(PerLostNode) -> Estimate, reference: Reference| {
        let figure = Figure {
            name: name.into(),
            title: format!("{what} per lost node{at_price}"),
            axis_name: axis.name(what),
            measured: &|point| Some(of(point.per_lost_node?).times(axis.factor(point))),
            reference,
        };
        layout.plot(price, figure)
    };
    let d2d = |point: &Point| Some(point.model?.d2d * axis.factor(point));
    let bs = |point: &Point| Some(point.model?.bs * axis.factor(point));
    let floor = |point: &Point| Some(point.per_lost_node?.floor_bs.mean * axis.factor(point));
    let floor = Reference::Named("floor", &floor);
    let plots = [
        plot("d2d", "D2D traffic", |it| it.d2d, Reference::Formula(&d2d)),
        plot("bs", "BS traffic", |it| it.bs, Reference::Formula(&bs)),
        plot("floor", "BS traffic", |it| it.bs, floor),
    ];
    explained(plots.into_iter().flatten().collect(), axis)
}

/// Plots total cost against having no cache, and the share kept off the base station.
pub fn downloads(layout: &Layout, unit: ByteUnit) -> Vec<Plot> {
    let no_cache = |point: &Point| {
        let cost = point.per_unit_time?.no_cache.mean;
        let is_fair = point.downloads.is_none_or(|it| it.can_be_compared());
        is_fair.then(|| unit.of(cost))
    };
    let cost = Figure {
        name: "total".into(),
        title: "Repair and download cost".into(),
        axis_name: format!("total {}", cost_axis(unit)),
        measured: &|point| Some(unit.estimate(point.per_unit_time?.total)),
        reference: Reference::Named("no cache", &no_cache),
    };
    let offload = Figure {
        name: "offload".into(),
        title: "Download bytes kept off the base station".into(),
        axis_name: "offload (% of download bytes)".into(),
        measured: &|point| Some(Estimate::new(100.0 * point.downloads?.offload?, None)),
        reference: Reference::Nothing,
    };
    let mut plots = layout.plot_at_each_price(cost);
    plots.extend(layout.plot(layout.prices().pop(), offload));
    plots
}

/// Plots how long repairs take, and what the transport adds.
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
            let ratio = point.wire?.total() as f64 / payload as f64;
            Some(Estimate::new(ratio, None))
        },
        reference: Reference::Nothing,
    };
    let plots = [layout.plot(price, time), layout.plot(price, wire)];
    plots.into_iter().flatten().collect()
}
