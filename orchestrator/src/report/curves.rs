//! Plots against Δ.

use anyhow::Result;

use super::chart::{self, Curve, Plot};
use super::series::{Series, spread, values};
use crate::summary::{Estimate, Point};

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
    let curve = |series: &Series| {
        let points = || series.at_price(price);
        let marker = |point: &Point| measured(point).map(|value| (point.delta, value.mean, value.ci95.unwrap_or(0.0)));
        let markers: Vec<_> = points().filter_map(marker).collect();
        let solid = markers.iter().map(|&(x, y, _)| (x, y)).filter(|_| markers.len() > 1).collect();
        let dashed = points().filter_map(|point| Some((point.delta, line(point)?))).collect();
        Curve { name: series.name.clone(), style: series.style, markers, solid, dashed }
    };
    chart::lines(name, title, [DELTA, unit], &series.iter().map(curve).collect::<Vec<_>>(), &[])
}

fn prices(series: &[Series]) -> Vec<f64> {
    spread(&values(series, |point| point.cost_bs), MAX_PRICES)
}

/// One plot per base-station price.
pub fn cost(series: &[Series]) -> Result<Vec<Plot>> {
    let one = |price: f64| {
        let (name, title) = (format!("cost-bs{price}"), format!("Repair cost at BS price {price} (dashed: model)"));
        let texts = [name.as_str(), &title, "normalised cost per lost node"];
        plot(series, price, texts, |point| Some(point.per_lost_node?.cost), |point| point.model?.cost)
    };
    prices(series).into_iter().map(one).collect()
}

/// The D2D and base-station traffic, and the latter beside its floor.
pub fn split(series: &[Series]) -> Result<Vec<Plot>> {
    const UNIT: &str = "normalised traffic per lost node";
    let Some(&price) = prices(series).last() else { return Ok(Vec::new()) };
    let by_price = series.iter().any(|series| series.runs().any(|run| run.planner != "paper"));
    let at = if by_price { format!(" at BS price {price}") } else { String::new() };
    let (d2d, bs) = (format!("D2D traffic{at} (dashed: model)"), format!("Base-station traffic{at} (dashed: model)"));
    let measured_bs = |point: &Point| Some(point.per_lost_node?.bs);
    let mut plots = vec![
        plot(
            series,
            price,
            ["d2d", &d2d, UNIT],
            |point| Some(point.per_lost_node?.d2d),
            |point| Some(point.model?.d2d),
        )?,
        plot(series, price, ["bs", &bs, UNIT], measured_bs, |point| Some(point.model?.bs))?,
    ];
    if series.iter().any(|series| series.runs().any(|run| run.per_lost_node.is_some())) {
        let title = format!("Base-station traffic{at} (dashed: the floor)");
        plots.push(plot(series, price, ["floor", &title, UNIT], measured_bs, |point| {
            Some(point.per_lost_node?.floor_bs.mean)
        })?);
    }
    Ok(plots)
}

/// Total cost against having no cache, and the share kept off the base station.
pub fn downloads(series: &[Series]) -> Result<Vec<Plot>> {
    let Some(&last) = prices(series).last() else { return Ok(Vec::new()) };
    let in_mib = |cost: f64| cost / 1_048_576.0;
    let total = |price: f64| {
        let (name, title) =
            (format!("total-bs{price}"), format!("Repair and download cost at BS price {price} (dashed: no cache)"));
        let measured = |point: &Point| {
            let total = point.per_unit_time?.total;
            Some(Estimate { mean: in_mib(total.mean), ci95: total.ci95.map(in_mib) })
        };
        let no_cache = |point: &Point| Some(in_mib(point.per_unit_time?.no_cache.mean));
        plot(series, price, [&name, &title, "price × MiB per unit of time"], measured, no_cache)
    };
    let share = |point: &Point| Some(Estimate { mean: 100.0 * point.downloads?.offload?, ci95: None });
    let offload =
        plot(series, last, ["offload", "Download bytes kept off the base station", "percent"], share, |_| None);
    prices(series).into_iter().map(total).chain([offload]).collect()
}
