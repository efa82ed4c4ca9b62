//! Writes a scenario's points into a summary: what is known before any round, and then what the
//! rounds add.

use cellcache_cell::Population;
use cellcache_proto::LinkShape;
use cellcache_results::pace::Pace;
use cellcache_results::run_tally::RunTally;
use cellcache_results::summary::{self, FORMAT, Mode, Summary, Verdict};
use cellcache_results::tally::Setup;
use cellcache_scenario::{Group, Point, Scenario, Study};

use super::{notes, risk, theory};
use crate::engine::precision::{Outlook, outlook};
use crate::engine::replay::Replay;
use crate::own_program;

/// Returns the summary before any round: parameters, the model, and what limits it.
pub async fn summary(study: &Study) -> Summary {
    let mut summary = Summary::default();
    summary.format = FORMAT;
    summary.command = study.mode;
    summary.version = env!("CARGO_PKG_VERSION").into();
    summary.file_bytes = study.scenarios[0].file_bytes;
    summary.limits = study.limits;
    summary.shard = study.shard;
    summary.inputs = study.inputs.clone();
    summary.inputs.extend(own_program::input(study.points()));
    summary.notes = study.notes.clone();

    let mut pace = Pace::default();
    for (scenario, group) in study.runs() {
        // A run fits the rate of a trace as it plays.
        let must_fit = scenario.mode == Mode::Model
            && matches!(scenario.churn.population, Population::Trace(_))
            && group.lead().policy.threshold().is_some();
        let last_round = if must_fit {
            last_round(scenario, group.lead()).await
        } else {
            None
        };
        let fitted_rate = last_round.map(|(rate, _)| rate);
        let covered = last_round.map_or(0.0, |(_, time)| time);
        for point in &group.points {
            let mut figures = parameters(point);
            figures.file_bytes = Some(scenario.file_bytes);
            figures.run = group.lead().index;
            figures.finished = scenario.mode == Mode::Model;
            figures.model = theory::model(scenario, point, fitted_rate);
            risk::describe(&mut figures, scenario, point, fitted_rate, false);
            figures.notes = notes::on_point(scenario, point, &figures, covered);
            summary.points.push(figures);
            pace.pause().await;
        }
    }
    summary
}

fn parameters(point: &Point) -> summary::Point {
    let shape = point.cache.shape();
    let mut figures = summary::Point::default();
    figures.settings = point.settings.clone();
    figures.code = point.code.clone();
    figures.planner = point.planner.to_string();
    figures.placement = point.placement.to_string();
    figures.cooperation = point.cooperation.to_string();
    figures.slots = point.cache.slots();
    figures.delta = point.delta;
    figures.cost_d2d = point.prices.d2d;
    figures.cost_bs = point.prices.bs;
    figures.uneven_prices = point.prices.is_uneven();
    figures.n = shape.n;
    figures.k = shape.k;
    figures.symbol_bytes = point.symbol_bytes;
    figures.unit_bytes = point.unit_bytes();
    figures.storage_overhead = point.storage();
    figures
}

/// Returns the fitted rate at the last round, and its time. The point's policy must be a threshold,
/// which cannot fail.
async fn last_round(scenario: &Scenario, point: &Point) -> Option<(f64, f64)> {
    let mut replay = Replay::new(point, &scenario.churn);
    let mut last = None;
    for _ in 0..scenario.rounds {
        let Ok(Some(_)) = replay.next_round().await else {
            break;
        };
        last = Some((replay.cell.fitted_rate(), replay.cell.last_round_time()));
    }
    last
}

/// Returns an empty tally for the points of one run.
pub fn new_tally(scenario: &Scenario, group: &Group) -> RunTally {
    let setup = |point: &Point| Setup {
        index: point.index,
        prices: point.prices.clone(),
        unit_bytes: point.unit_bytes(),
        file_bytes: scenario.file_bytes,
        is_metered: scenario.mode == Mode::Run,
        is_timed: scenario.is_timed(),
        has_downloads: scenario.has_downloads(),
        settings: point.settings.clone(),
        is_d2d_shaped: scenario.links.d2d != LinkShape::default(),
        is_bs_shaped: scenario.links.bs != LinkShape::default(),
    };
    RunTally::new(group.points.iter().map(setup).collect())
}

/// Brings a run's points up to date: their figures, then the model, the verdict and the notes.
pub fn update(
    summary: &mut Summary,
    scenario: &Scenario,
    group: &Group,
    run: &RunTally,
    finished: bool,
) {
    for (point, tally) in group.points.iter().zip(&run.tallies) {
        let figures = &mut summary.points[point.index];
        tally.report(figures, finished);
        let is_reached =
            |precision| outlook(point, precision, &tally.estimates) == Outlook::Reached;
        figures.precise = scenario.precision.map(is_reached);
        figures.model = theory::model(scenario, point, tally.fitted_rate());
        let has_failures = tally.has_met_failures();
        risk::describe(figures, scenario, point, tally.fitted_rate(), has_failures);
        let is_as_modelled = figures.unfilled == Some(0) && !has_failures && !scenario.is_timed();
        figures.validation.statistical = match (figures.model, figures.per_lost_node) {
            (Some(model), Some(measured)) if is_as_modelled => model.verdict(&measured),
            _ => Verdict::NotApplicable,
        };
        figures.notes = notes::on_point(scenario, point, figures, tally.estimates.time);
    }
}
