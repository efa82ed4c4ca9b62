//! One figure of one point, as the text of a table's cell.

use cellcache_results::limits::{self, Basis, Obstacle};
use cellcache_results::numbers::{self, ByteUnit, figure, interval, lifetime, percent};
use cellcache_results::ranking;
use cellcache_results::summary::{
    Estimate, Kind, Limits, Mode, Model, Point, RiskModel, Summary, Verdict,
};

use super::table::{NOTHING, cell};

/// Says how far a formula can be trusted.
fn mark(model: Model) -> &'static str {
    match (model.kind, model.fitted) {
        (Kind::UpperBound, true) => "≲ ",
        (Kind::UpperBound, false) => "≤ ",
        (Kind::Approximation, _) => "≈ ",
        _ => "",
    }
}

/// Writes a figure of the model, with its mark.
pub fn expected(
    point: &Point,
    value: impl Fn(Model) -> Option<f64>,
    show: impl Fn(f64) -> String,
) -> String {
    let known = point.model.zip(point.model.and_then(value));
    cell(known, |(model, it)| mark(model).to_string() + &show(it))
}

/// Writes the measured share of undecodable rounds, or else the model's.
pub fn undecodable(point: &Point) -> String {
    match point.rounds {
        Some(_) => cell(point.undecodable, numbers::share),
        None => judged_undecodable(point),
    }
}

/// Writes the share of undecodable rounds that `max_undecodable` is compared with.
pub fn judged_undecodable(point: &Point) -> String {
    let is_rough = |model: RiskModel| !model.applies || model.sampled.is_some();
    let mark = if point.risk_model.is_some_and(is_rough) {
        "≈ "
    } else {
        ""
    };
    match limits::undecodable(point) {
        Some(0.0) if limits::expected_undecodable(point).is_none() => undecodable(point),
        share => cell(share, |share| mark.to_string() + &percent(share)),
    }
}

/// Writes the mean time to data loss. It shows the interval's lower end where a limit is compared
/// with that end, or where the estimate alone would promise too much.
pub fn time_to_loss(point: &Point, limits: Limits) -> String {
    let Some(time) = limits::time_to_loss(point) else {
        return NOTHING.into();
    };
    let estimate = time.estimate.unwrap_or(f64::INFINITY);
    match time.basis {
        Basis::Formula => lifetime(estimate),
        _ if time.is_rough() => format!("≈ {}", lifetime(estimate)),
        _ if limits.min_mttdl.is_some_and(|least| time.high < least) => {
            format!("≤ {}", lifetime(time.high))
        }
        _ if limits.min_mttdl.is_some() || time.is_vague() => {
            format!("≥ {}", lifetime(time.low))
        }
        _ => format!("≈ {}", lifetime(estimate)),
    }
}

pub fn storage(point: &Point) -> String {
    format!("{:.2}×", point.storage_overhead)
}

/// Says why a point cannot win, if that is so.
pub fn obstacle(point: &Point, limits: Limits) -> Option<&'static str> {
    Some(match limits::obstacle(point, limits)? {
        Obstacle::TooManySlots => "does not fit",
        Obstacle::TooSlow => "too slow",
        Obstacle::TooMuchStorage => "too big",
        Obstacle::TooRisky => "too risky",
        Obstacle::UnknownRisk => "unknown",
    })
}

/// Returns the cost per unit of time on the wire.
pub fn wire(point: &Point) -> Option<Estimate> {
    point.per_unit_time?.wire
}

pub fn rate(summary: &Summary, point: &Point, unit: ByteUnit) -> String {
    match summary.command {
        Mode::Model => expected(
            point,
            |model| model.per_unit_time?.total_cost(),
            |cost| figure(unit.of(cost)),
        ),
        _ => cell(point.per_unit_time, |cost| {
            interval(unit.estimate(cost.total))
        }),
    }
}

pub fn verdict(point: &Point) -> String {
    let word = match point.validation.statistical {
        Verdict::Within => "agrees",
        Verdict::Outside => "outside interval",
        Verdict::NoSpread => "no spread",
        Verdict::BelowBound => "below bound",
        Verdict::AboveBound => "above bound",
        _ => return NOTHING.into(),
    };
    let both = point.model.zip(point.per_lost_node);
    if both.is_some_and(|(model, measured)| model.comparable_cost(&measured).is_some()) {
        word.into()
    } else {
        format!("D2D: {word}")
    }
}

/// Returns the unit of all costs per unit of time.
pub fn rate_unit(summary: &Summary) -> ByteUnit {
    let cost = |point| Some(ranking::cost(point, summary.command)?.mean);
    ByteUnit::fitting(summary.points.iter().filter_map(cost))
}
