//! The table of how the points of several folders differ.

use cellcache_results::numbers::{ByteUnit, figure, interval, percent};
use cellcache_results::ranking;
use cellcache_results::settings::CHOICES;
use cellcache_results::summary::{Difference, Estimate, Mode};

use crate::format::cells::rate_unit;
use crate::format::table::{NOTHING, Table};
use crate::view::View;
use crate::wording::names::cost_title;

/// The table has no rows unless folders were set side by side.
pub fn table(view: &View) -> Table {
    let summary = &view.summary;
    let unit = rate_unit(summary);
    let is_model = summary.command == Mode::Model;
    let title = cost_title("Differences in", unit);
    let amount = if is_model {
        "difference"
    } else {
        "difference ± 95%"
    };
    let header = ["point", "against", amount, "change", "rounds"];
    let mut table = Table::new(title, &header);
    table.keys = 2;
    for difference in &summary.differences {
        table.rows.extend(row(view, difference, unit));
    }
    if table.rows.is_empty() {
        return table;
    }
    table.legend = "A difference is the point's cost less the other's.".into();
    if !is_model {
        table.legend += " tie: its interval holds zero, or there are too few repairs to tell.";
    }
    if summary.differences.iter().any(|it| it.paired) {
        table.legend += " paired: both met the same losses, and are compared round by round.";
    }
    if !is_model && summary.differences.iter().any(|it| !it.paired) {
        table.legend += " unpaired: their losses differ or are not known to be the same, so the \
                         interval treats the two as independent.";
    }
    table.without_empty_columns()
}

fn row(view: &View, difference: &Difference, unit: ByteUnit) -> Option<Vec<String>> {
    let summary = &view.summary;
    let point = summary.points.get(*difference.points.first()?)?;
    let baseline = summary.points.get(*difference.baseline.first()?)?;
    let base_cost = ranking::cost(baseline, summary.command)?.mean;

    let mut keys: Vec<&str> = view.swept.iter().map(String::as_str).collect();
    keys.retain(|key| !CHOICES.contains(key));
    let name = view.label_with(point, &keys);
    keys.retain(|&key| point.settings.get(key) != baseline.settings.get(key));
    let baseline_name = view.label_with(baseline, &keys);

    let cost = unit.estimate(difference.cost);
    let (amount, rounds) = match summary.command {
        Mode::Model => (figure(cost.mean), NOTHING),
        _ if difference.paired => (with_interval(cost), "paired"),
        _ => (with_interval(cost), "unpaired"),
    };
    let is_too_early = ranking::is_too_early(point) || ranking::is_too_early(baseline);
    Some(vec![
        name,
        baseline_name,
        sign(cost.mean).to_string() + amount.trim_start_matches('-'),
        change(difference.cost, base_cost, is_too_early),
        rounds.into(),
    ])
}

/// Unlike a cost of zero, a difference of zero keeps its interval.
fn with_interval(difference: Estimate) -> String {
    match difference.ci95 {
        Some(width) if difference.mean == 0.0 => format!("0 ± {}", figure(width)),
        _ => interval(difference),
    }
}

fn sign(value: f64) -> &'static str {
    if value > 0.0 {
        "+"
    } else if value < 0.0 {
        "-"
    } else {
        ""
    }
}

/// The difference as a share of the baseline's cost, if it is beyond noise.
fn change(difference: Estimate, base_cost: f64, is_too_early: bool) -> String {
    let size = difference.mean.abs();
    if is_too_early || difference.ci95.is_none_or(|width| size <= width) {
        "tie".into()
    } else if base_cost > 0.0 {
        sign(difference.mean).to_string() + &percent(size / base_cost)
    } else {
        "costlier".into()
    }
}
