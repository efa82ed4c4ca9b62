//! One figure of one point, as the text of a table's cell.

use cellcache_results::numbers::{self, ByteUnit, figure, interval, percent};
use cellcache_results::ranking;
use cellcache_results::summary::{Kind, Mode, Model, Point, Summary, Verdict};

use crate::table::{NOTHING, cell};

/// Says how far a formula can be trusted.
fn mark(model: Model) -> &'static str {
    match (model.kind, model.fitted) {
        (Kind::UpperBound, true) => "≲ ",
        (Kind::UpperBound, false) => "≤ ",
        (Kind::Approximation, _) => "≈ ",
        _ => "",
    }
}

/// A figure of the model, with its mark.
pub fn expected(
    point: &Point,
    value: impl Fn(Model) -> Option<f64>,
    show: impl Fn(f64) -> String,
) -> String {
    cell(
        point.model.and_then(|model| Some((model, value(model)?))),
        |(model, value)| mark(model).to_string() + &show(value),
    )
}

pub fn undecodable(point: &Point) -> String {
    match point.rounds {
        Some(_) => cell(point.undecodable, numbers::share),
        None => expected(point, |model| model.undecodable, percent),
    }
}

pub fn rate(summary: &Summary, point: &Point, unit: ByteUnit) -> String {
    match summary.command {
        Mode::Model => expected(
            point,
            |model| model.per_unit_time?.cost,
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
    let cost = point
        .model
        .zip(point.per_lost_node)
        .and_then(|(model, measured)| model.comparable_cost(&measured));
    if cost.is_some() {
        word.into()
    } else {
        format!("D2D: {word}")
    }
}

/// The unit of all costs per unit of time.
pub fn rate_unit(summary: &Summary) -> ByteUnit {
    ByteUnit::fitting(
        summary
            .points
            .iter()
            .filter_map(|point| Some(ranking::cost(point, summary.command)?.mean)),
    )
}
