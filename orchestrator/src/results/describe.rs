//! The part of a summary that is known before any round: parameters, the model, and what limits it.

use super::theory;
use crate::churn::{Cell, Population};
use crate::cluster::MAX_WARM_SLOTS;
use crate::scenario::{Departure, Point, Scenario};
use crate::summary::{self, FORMAT, Mode, Summary};

pub fn summary(scenario: &Scenario) -> Summary {
    let groups = scenario.groups.iter();
    let points =
        groups.flat_map(|group| group.points.iter().map(|point| describe(scenario, point, group.lead().index)));
    Summary {
        format: FORMAT,
        command: scenario.mode,
        version: env!("CARGO_PKG_VERSION").into(),
        file_bytes: scenario.file_bytes,
        inputs: scenario.inputs.clone(),
        notes: scenario.notes.clone(),
        points: points.collect(),
        ..Summary::default()
    }
}

fn describe(scenario: &Scenario, point: &Point, run: usize) -> summary::Point {
    let (shape, is_model) = (point.cache.shape(), scenario.mode == Mode::Model);
    let rate = match &scenario.churn.population {
        Population::Random(random) => Some(random.departure_rate),
        // A run fits the rate as it plays.
        Population::Trace(_) => is_model.then(|| fitted_rate(scenario, point)),
    };
    let model = rate.and_then(|rate| theory::model(point, rate, scenario.churn.poisson_rate().is_none()));
    summary::Point {
        code: point.code.clone(),
        planner: point.planner.to_string(),
        placement: point.placement.to_string(),
        slots: point.cache.slots(),
        delta: point.delta,
        cost_d2d: point.prices.d2d,
        cost_bs: point.prices.bs,
        uneven_prices: point.prices.is_uneven(),
        n: shape.n,
        k: shape.k,
        symbol_bytes: point.symbol_bytes,
        unit_bytes: point.unit_bytes(),
        storage_overhead: (shape.n * shape.alpha) as f64 / shape.file_symbols as f64,
        run,
        finished: is_model,
        notes: notes(scenario, point, model),
        model,
        ..summary::Point::default()
    }
}

fn fitted_rate(scenario: &Scenario, point: &Point) -> f64 {
    let mut cell = Cell::new(&scenario.churn, point.cache.slots(), point.delta);
    let rounds = (0..scenario.rounds).map_while(|_| (cell.advance(), cell.assign()).0);
    rounds.last().map_or(0.0, |round| round.fitted_rate)
}

pub fn notes(scenario: &Scenario, point: &Point, model: Option<summary::Model>) -> Vec<String> {
    let mut notes = Vec::new();
    if theory::formulas(point).is_none() {
        notes.push(format!(
            "The formulas describe the paper's repair rules, so planner {} has no model.",
            point.planner
        ));
    }
    if model.is_some_and(|model| model.indicative) {
        notes.push(format!("{} has an irregular matrix, so its upper bound is only indicative.", point.code));
    }
    if let Some(model) = model.filter(|model| model.kind == summary::Kind::Approximation) {
        notes.push(format!(
            "Stays are not exponential. The model is an approximation: Poisson churn at the fitted rate μ = {:.3e}.",
            model.departure_rate
        ));
    }
    if point.prices.is_uneven() {
        notes.push(
            "Prices are uneven, so the cost formula does not apply. The D2D and BS traffic formulas of the paper's \
             rules, and the exact byte checks, still do."
                .into(),
        );
    }
    if scenario.mode == Mode::Run && scenario.departure == Departure::Wipe {
        notes.push(match point.cache.slots() {
            ..=MAX_WARM_SLOTS => {
                "Wipe mode: connections were open before round one, so wire bytes and times hold no handshakes.".into()
            }
            _ => "Wipe mode: each link's first transfer pays its handshake, so early points cost more on the wire."
                .into(),
        });
    }
    let is_shaped = [scenario.links.d2d, scenario.links.bs] != [Default::default(); 2];
    if scenario.mode != Mode::Run && (is_shaped || !scenario.faults.is_empty()) {
        notes.push("Link shapes and faults need `cellcache run`, and have no effect on these figures.".into());
    }
    notes
}

/// Among finished points with downloads that differ only in Δ, the one with the least total cost.
pub fn best_deltas(points: &[summary::Point]) -> Vec<usize> {
    let mut sweeps = std::collections::BTreeMap::<_, Vec<(f64, usize)>>::new();
    for (index, point) in points.iter().enumerate().filter(|(_, point)| point.finished && point.downloads.is_some()) {
        let key = (&point.code, &point.planner, &point.placement, point.cost_bs.to_bits());
        sweeps.entry(key).or_default().extend(point.per_unit_time.map(|cost| (cost.total.mean, index)));
    }
    let best = sweeps
        .values()
        .filter(|sweep| sweep.len() > 1)
        .filter_map(|sweep| sweep.iter().min_by(|a, b| a.0.total_cmp(&b.0)));
    let mut best: Vec<usize> = best.map(|best| best.1).collect();
    best.sort();
    best
}
