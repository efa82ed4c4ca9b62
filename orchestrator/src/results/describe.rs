//! The part of a summary that is known before any round: parameters, the model, and what limits it.

use super::{notes, theory};
use crate::churn::{Cell, Population, Round};
use crate::pace::Pace;
use crate::scenario::{Point, Scenario};
use crate::summary::{self, FORMAT, Mode, Summary};

pub async fn summary(scenario: &Scenario) -> Summary {
    // A run fits the rate of a trace as it plays.
    let must_fit =
        scenario.mode == Mode::Model && matches!(scenario.churn.population, Population::Trace(_));
    let mut pace = Pace::new();
    let mut points = Vec::new();
    for group in &scenario.groups {
        let last_round = if must_fit {
            last_round(scenario, group.lead(), &mut pace).await
        } else {
            None
        };
        for point in &group.points {
            points.push(describe(
                scenario,
                point,
                group.lead().index,
                last_round.as_ref(),
            ));
            pace.pause().await;
        }
    }
    Summary {
        format: FORMAT,
        command: scenario.mode,
        version: env!("CARGO_PKG_VERSION").into(),
        file_bytes: scenario.file_bytes,
        inputs: scenario.inputs.clone(),
        notes: scenario.notes.clone(),
        points,
        ..Summary::default()
    }
}

fn describe(
    scenario: &Scenario,
    point: &Point,
    run: usize,
    last_round: Option<&Round>,
) -> summary::Point {
    let shape = point.cache.shape();
    let mut figures = summary::Point {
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
        finished: scenario.mode == Mode::Model,
        model: theory::model(scenario, point, last_round.map(|round| round.fitted_rate)),
        ..summary::Point::default()
    };
    figures.notes = notes::on_point(
        scenario,
        point,
        &figures,
        last_round.map_or(0.0, |round| round.time),
    );
    figures
}

async fn last_round(scenario: &Scenario, point: &Point, pace: &mut Pace) -> Option<Round> {
    let mut cell = Cell::new(&scenario.churn, point.cache.slots(), point.delta);
    let mut last = None;
    for _ in 0..scenario.rounds {
        let Some(round) = pace.next_round(&mut cell).await else {
            break;
        };
        cell.assign();
        last = Some(round);
    }
    last
}
