//! Which formula applies to a point, and how a measurement compares with it.

use cellcache_codes::Planner;
use cellcache_costmodel::{Family, Model as Formulas, Traffic};

use crate::churn::Population;
use crate::scenario::{Point, Scenario};
use crate::summary::{Estimate, Expected, Kind, Model, PerLostNode, Verdict};

/// The formulas for a point. They describe the paper's repair rules, and no other planner.
pub fn formulas(point: &Point) -> Option<Formulas> {
    let family = match (
        point.spec.family(),
        point.spec.parameters(),
        point.cache.weights(),
    ) {
        _ if point.planner != Planner::Paper => return None,
        (_, _, Some(weights)) => Family::Ldpc {
            dv: weights.column,
            dc: weights.row,
        },
        ("rs" | "rep", ..) => Family::Rs,
        ("mbr", &[_, _, d], _) => Family::Mbr { d: d as usize },
        ("msr", &[_, _, d], _) => Family::Msr { d: d as usize },
        ("msr-hr", ..) => Family::MsrHighRate,
        _ => return None,
    };
    let shape = point.cache.shape();
    Some(Formulas {
        family,
        n: shape.n,
        k: shape.k,
        slots: point.cache.slots(),
    })
}

/// The expectation. Where stays are not known to be exponential, it takes the `fitted_rate` of the
/// rounds played.
pub fn model(scenario: &Scenario, point: &Point, fitted_rate: Option<f64>) -> Option<Model> {
    let formulas = formulas(point)?;
    let poisson_rate = scenario.churn.poisson_rate();
    let departure_rate = match &scenario.churn.population {
        Population::Random(random) => poisson_rate
            .or(fitted_rate)
            .unwrap_or(random.departure_rate),
        Population::Trace(_) => fitted_rate?,
    };
    let fitted = poisson_rate.is_none();
    let cost = |traffic: Traffic| {
        (!point.prices.is_uneven()).then(|| traffic.cost(point.prices.d2d, point.prices.bs))
    };
    let expected = formulas.expected(departure_rate, point.delta);
    let symbols = formulas.per_unit_time(departure_rate, point.delta);
    let symbol_bytes = point.symbol_bytes as f64;
    let bytes = Traffic {
        d2d: symbols.d2d * symbol_bytes,
        bs: symbols.bs * symbol_bytes,
    };
    Some(Model {
        kind: match (formulas.is_exact(), fitted) {
            (false, _) => Kind::UpperBound,
            (true, true) => Kind::Approximation,
            (true, false) => Kind::Exact,
        },
        d2d: expected.d2d,
        bs: expected.bs,
        cost: cost(expected),
        per_unit_time: Some(Expected {
            d2d: bytes.d2d,
            bs: bytes.bs,
            cost: cost(bytes),
        }),
        undecodable: formulas.undecodable(departure_rate, point.delta),
        departure_rate,
        fitted,
        indicative: point
            .cache
            .weights()
            .is_some_and(|weights| fitted || !weights.regular),
    })
}

/// Compares the cost. Where that has no formula or never varied, it compares the D2D traffic.
pub fn verdict(model: &Model, measured: &PerLostNode) -> Verdict {
    let (expected, Estimate { mean, ci95 }) = match model.comparable_cost(measured) {
        Some(cost) => (cost, measured.cost),
        None => (model.d2d, measured.d2d),
    };
    let rounding = Model::rounding(expected);
    match (model.kind, ci95) {
        _ if model.fitted => Verdict::NotApplicable,
        (Kind::Approximation, _) | (_, None) => Verdict::NotApplicable,
        (Kind::Exact, Some(width)) if (mean - expected).abs() <= width + rounding => {
            Verdict::Within
        }
        (Kind::UpperBound, Some(width)) if mean - width <= expected + rounding => {
            Verdict::BelowBound
        }
        (_, Some(width)) if width <= rounding => Verdict::NoSpread,
        (Kind::Exact, _) => Verdict::Outside,
        (Kind::UpperBound, _) => Verdict::AboveBound,
    }
}
