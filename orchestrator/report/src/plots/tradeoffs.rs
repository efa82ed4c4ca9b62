//! What a low cost is paid for with: storage, and the risk that the devices lose the file.

use cellcache_results::numbers::setting;
use cellcache_results::summary::{Estimate, Mode, Point};
use cellcache_results::{limits, ranking};

use super::layout::{Layout, qualified};
use crate::chart::{Curve, Lines, Marker, Plot};
use crate::format::cells::rate_unit;
use crate::view::{View, further_assignments};
use crate::wording::names;

/// The cost is plotted against this quantity, which lies along the x axis.
struct Against {
    /// The names of the plot's files begin with this.
    name: &'static str,
    /// The plot's title calls the quantity this.
    title: &'static str,
    axis_name: String,
    is_logarithmic: bool,
    of: fn(&Point) -> Option<Estimate>,
    limit: Option<f64>,
}

/// Makes three plots for each base-station price.
pub fn plots(view: &View, layout: &Layout) -> Vec<Plot> {
    let limits = view.summary.limits;
    let storage = Against {
        name: "storage",
        title: "storage",
        axis_name: "stored bytes per file byte".into(),
        is_logarithmic: false,
        of: |point| Some(Estimate::new(point.storage_overhead, None)),
        limit: limits.max_storage,
    };
    let undecodable = Against {
        name: "undecodable",
        title: "undecodable rounds",
        axis_name: "undecodable rounds (%)".into(),
        is_logarithmic: false,
        of: |point| {
            let expected = || Some(Estimate::new(point.model?.undecodable?, None));
            Some(point.undecodable.or_else(expected)?.times(100.0))
        },
        limit: limits.max_undecodable.map(|share| 100.0 * share),
    };
    let time_unit = names::time_unit(view.points());
    let mttdl = Against {
        name: "mttdl",
        title: "the time to data loss",
        axis_name: format!("mean time to data loss ({time_unit})"),
        is_logarithmic: true,
        of: time_to_loss,
        limit: limits.min_mttdl.filter(|&least| least > 0.0),
    };
    let mut plots = Vec::new();
    for price in layout.prices() {
        plots.extend(plot(view, layout, price, &mttdl));
        plots.extend(plot(view, layout, price, &storage));
        plots.extend(plot(view, layout, price, &undecodable));
    }
    plots
}

/// A point is left out if little more than a lower end is known of its time.
fn time_to_loss(point: &Point) -> Option<Estimate> {
    let time = limits::time_to_loss(point).filter(|time| !time.is_vague())?;
    Some(Estimate::new(time.estimate.filter(|&it| it > 0.0)?, None))
}

fn plot(view: &View, layout: &Layout, price: f64, against: &Against) -> Option<Plot> {
    let mode = view.summary.command;
    let unit = rate_unit(&view.summary);
    let keys: Vec<&str> = layout.x.iter().map(|x| x.key.as_str()).collect();
    let mut curves = Vec::new();
    for series in &layout.series {
        let mut curve = Curve::new(series.name.clone(), series.style);
        for point in series.at_price(price) {
            let Some((x, mut cost)) = (against.of)(point).zip(ranking::cost(point, mode)) else {
                continue;
            };
            if !x.mean.is_finite() {
                continue;
            }
            if mode == Mode::Model {
                cost.ci95 = None;
                curve.name = qualified(&series.name, point);
            }
            let remark = further_assignments(&point.settings, &keys);
            curve.markers.push(Marker {
                x,
                y: unit.estimate(cost),
                remark,
            });
        }
        curves.push(curve);
    }
    let mut conditions = layout.conditions(Some(price));
    if let Some(x) = &layout.x {
        conditions = format!("Each line joins the values of {}. {conditions}", x.name);
    }
    let price = setting(price);
    Lines {
        name: format!("{}-tradeoff-bs{price}", against.name),
        title: format!("Cost against {} at BS price {price}", against.title),
        conditions,
        x_name: against.axis_name.clone(),
        x_is_logarithmic: against.is_logarithmic,
        y_name: names::cost_axis(unit),
        curves,
        marks: against.limit.into_iter().collect(),
        marks_name: "limit".into(),
        ..Lines::default()
    }
    .plot()
}
