//! Which formula applies to a point, and how a measurement compares with it.

use cellcache_codes::Planner;
use cellcache_costmodel::{Family, Model as Formulas};

use crate::scenario::Point;
use crate::summary::{Estimate, Kind, Model, PerLostNode, Verdict};

/// The formulas for a point. They describe the paper's repair rules, and no other planner.
pub fn formulas(point: &Point) -> Option<Formulas> {
    let family = match (point.spec.family(), point.spec.parameters(), point.cache.weights()) {
        _ if point.planner != Planner::Paper => return None,
        (_, _, Some(weights)) => Family::Ldpc { dv: weights.column, dc: weights.row },
        ("rs" | "rep", ..) => Family::Rs,
        ("mbr", &[_, _, d], _) => Family::Mbr { d: d as usize },
        ("msr", &[_, _, d], _) => Family::Msr { d: d as usize },
        ("msr-hr", ..) => Family::MsrHighRate,
        _ => return None,
    };
    let shape = point.cache.shape();
    Some(Formulas { family, n: shape.n, k: shape.k, slots: point.cache.slots() })
}

/// The expectation at `departure_rate`, which `is_fitted` if stays were not really exponential.
pub fn model(point: &Point, departure_rate: f64, is_fitted: bool) -> Option<Model> {
    let formulas = formulas(point)?;
    let expected = formulas.expected(departure_rate, point.delta);
    Some(Model {
        kind: match (is_fitted, formulas.is_exact()) {
            (true, _) => Kind::Approximation,
            (false, true) => Kind::Exact,
            (false, false) => Kind::UpperBound,
        },
        d2d: expected.d2d,
        bs: expected.bs,
        cost: (!point.prices.is_uneven()).then(|| expected.cost(point.prices.d2d, point.prices.bs)),
        departure_rate,
        indicative: point.cache.weights().is_some_and(|weights| !weights.regular),
    })
}

/// Compares the cost. Where that has no formula or never varied, it compares the D2D traffic.
pub fn verdict(model: &Model, measured: &PerLostNode) -> Verdict {
    let rounding = |expected: f64| 1e-9 * (1.0 + expected);
    let cost = model.cost.filter(|&cost| measured.cost.ci95.is_some_and(|width| width > rounding(cost)));
    let (expected, Estimate { mean, ci95 }) = cost.map_or((model.d2d, measured.d2d), |cost| (cost, measured.cost));
    let rounding = rounding(expected);
    match (model.kind, ci95) {
        (Kind::Approximation, _) | (_, None) => Verdict::NotApplicable,
        (Kind::Exact, Some(width)) if (mean - expected).abs() <= width + rounding => Verdict::Within,
        (Kind::UpperBound, Some(width)) if mean - width <= expected + rounding => Verdict::BelowBound,
        (_, Some(width)) if width <= rounding => Verdict::NoSpread,
        (Kind::Exact, _) => Verdict::Outside,
        (Kind::UpperBound, _) => Verdict::AboveBound,
    }
}
