//! Plots against Δ.

use anyhow::Result;
use cellcache_results::numbers::{ByteUnit, setting};
use cellcache_results::summary::{Estimate, Point};

use crate::chart::{self, Curve, Marker, Plot};
use crate::series::{PerNode, Series, points, spread, values};

const MAX_PRICES: usize = 8;
const DELTA: &str = "repair interval Δ";

/// A measured figure as markers, and `line` beside it.
fn plot(
    series: &[Series],
    price: f64,
    [name, title, unit]: [&str; 3],
    measured: impl Fn(&Point) -> Option<Estimate>,
    line: impl Fn(&Point) -> Option<f64>,
) -> Result<Plot> {
    let mut curves = Vec::new();
    for series in series {
        let mut markers = Vec::new();
        let mut dashed = Vec::new();
        for point in series.at_price(price) {
            let x = point.delta;
            if let Some(estimate) = measured(point) {
                markers.push(Marker {
                    x,
                    y: estimate.mean,
                    error: estimate.ci95.unwrap_or(0.0),
                });
            }
            dashed.extend(line(point).map(|y| (x, y)));
        }
        let solid = if markers.len() > 1 {
            markers.iter().map(|at| (at.x, at.y)).collect()
        } else {
            Vec::new()
        };
        curves.push(Curve {
            name: series.name.clone(),
            style: series.style,
            markers,
            solid,
            dashed,
        });
    }
    chart::lines(name, title, [DELTA, unit], &curves, &[])
}

/// As [`plot`], of figures per lost node. `what` is traffic or cost.
fn per_node_plot(
    series: &[Series],
    price: f64,
    [name, title, what]: [&str; 3],
    measured: impl Fn(&Point) -> Option<Estimate>,
    line: impl Fn(&Point) -> Option<f64>,
) -> Result<Plot> {
    let axis = PerNode::of(series);
    plot(
        series,
        price,
        [name, title, &axis.name(what)],
        |point| Some(measured(point)?.times(axis.factor(point))),
        |point| Some(line(point)? * axis.factor(point)),
    )
}

fn prices(series: &[Series]) -> Vec<f64> {
    spread(&values(series, |point| point.cost_bs), MAX_PRICES)
}

/// The repair cost per unit of time, in a plot per base-station price, and the share of undecodable
/// rounds.
pub fn comparison(series: &[Series]) -> Result<Vec<Plot>> {
    let measured = |point: &Point| Some(point.per_unit_time?.repair);
    let expected = |point: &Point| point.model?.per_unit_time?.cost;
    let costs = points(series)
        .filter_map(|point| measured(point).map(|cost| cost.mean).or(expected(point)));
    let unit = ByteUnit::fitting(costs);
    let prices = prices(series);
    let mut plots = Vec::new();
    for &price in &prices {
        let name = format!("rate-bs{}", setting(price));
        let title = format!(
            "Repair cost per unit of time at BS price {} (dashed: model)",
            setting(price)
        );
        plots.push(plot(
            series,
            price,
            [
                &name,
                &title,
                &format!("price × {} per unit of time", unit.name),
            ],
            |point| Some(unit.estimate(measured(point)?)),
            |point| Some(unit.of(expected(point)?)),
        )?);
    }
    if let Some(&price) = prices.last() {
        plots.push(plot(
            series,
            price,
            [
                "undecodable",
                "Undecodable rounds (dashed: model)",
                "percent of rounds",
            ],
            |point| Some(point.undecodable?.times(100.0)),
            |point| Some(100.0 * point.model?.undecodable?),
        )?);
    }
    Ok(plots)
}

/// The paper's estimator, in a plot per base-station price.
pub fn cost(series: &[Series]) -> Result<Vec<Plot>> {
    let one = |price: f64| {
        let name = format!("cost-bs{}", setting(price));
        let title = format!(
            "Cost per lost node at BS price {} (dashed: model)",
            setting(price)
        );
        let measured = |point: &Point| Some(point.per_lost_node?.cost);
        per_node_plot(series, price, [&name, &title, "cost"], measured, |point| {
            point.model?.cost
        })
    };
    prices(series).into_iter().map(one).collect()
}

/// The D2D and base-station traffic, and the latter beside its floor.
pub fn split(series: &[Series]) -> Result<Vec<Plot>> {
    let Some(&price) = prices(series).last() else {
        return Ok(Vec::new());
    };
    let by_price = points(series).any(|point| point.planner != "paper");
    let at = if by_price {
        format!(" at BS price {}", setting(price))
    } else {
        String::new()
    };
    let d2d = |point: &Point| Some(point.per_lost_node?.d2d);
    let bs = |point: &Point| Some(point.per_lost_node?.bs);
    let d2d_title = format!("D2D traffic{at} (dashed: model)");
    let bs_title = format!("Base-station traffic{at} (dashed: model)");
    let mut plots = vec![
        per_node_plot(
            series,
            price,
            ["d2d", &d2d_title, "traffic"],
            d2d,
            |point| Some(point.model?.d2d),
        )?,
        per_node_plot(series, price, ["bs", &bs_title, "traffic"], bs, |point| {
            Some(point.model?.bs)
        })?,
    ];
    if points(series).any(|point| point.per_lost_node.is_some()) {
        let title = format!("Base-station traffic{at} (dashed: the floor)");
        let floor = |point: &Point| Some(point.per_lost_node?.floor_bs.mean);
        plots.push(per_node_plot(
            series,
            price,
            ["floor", &title, "traffic"],
            bs,
            floor,
        )?);
    }
    Ok(plots)
}

/// Total cost against having no cache, and the share kept off the base station.
pub fn downloads(series: &[Series]) -> Result<Vec<Plot>> {
    let Some(&last) = prices(series).last() else {
        return Ok(Vec::new());
    };
    let unit =
        ByteUnit::fitting(points(series).filter_map(|point| Some(point.per_unit_time?.total.mean)));
    let total = |price: f64| {
        let name = format!("total-bs{}", setting(price));
        let title = format!(
            "Repair and download cost at BS price {} (dashed: no cache)",
            setting(price)
        );
        let measured = |point: &Point| Some(unit.estimate(point.per_unit_time?.total));
        let no_cache = |point: &Point| Some(unit.of(point.per_unit_time?.no_cache.mean));
        plot(
            series,
            price,
            [
                &name,
                &title,
                &format!("price × {} per unit of time", unit.name),
            ],
            measured,
            no_cache,
        )
    };
    let share = |point: &Point| Some(Estimate::new(100.0 * point.downloads?.offload?, None));
    let offload = plot(
        series,
        last,
        [
            "offload",
            "Download bytes kept off the base station",
            "percent",
        ],
        share,
        |_| None,
    );
    prices(series)
        .into_iter()
        .map(total)
        .chain([offload])
        .collect()
}
