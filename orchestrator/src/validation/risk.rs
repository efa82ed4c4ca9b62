//! The outages that a point can expect. Every code has this model, whatever its planner.

use std::sync::{Arc, Mutex, Weak};

use cellcache_cell::Population;
use cellcache_codes::Cache;
use cellcache_costmodel::Risk;
use cellcache_proto::lock;
use cellcache_results::statistics;
use cellcache_results::summary::{self, RiskModel, Sampled};
use cellcache_scenario::{Point, Scenario};

use super::theory;
use crate::engine::patterns::{self, Undecodable};

/// A lack of devices that changes the risk by less than this share is left out, so that a cell with
/// plenty of devices has the figures of the plain formula.
const NEGLIGIBLE: f64 = 0.01;

/// The points of a study share their codes, and a survey takes too long to repeat for each.
static SURVEYED: Mutex<Vec<(Weak<Cache>, Option<Shares>)>> = Mutex::new(Vec::new());

/// For each number of vacant slots, a share of the patterns does not decode.
#[derive(Clone, Default)]
struct Shares {
    mean: Vec<f64>,
    /// `low` and `high` are the ends of each share's 95 % interval.
    low: Vec<f64>,
    high: Vec<f64>,
    /// If the shares are sampled, this many orders of departure were drawn.
    orders: Option<u64>,
}

/// Fills in `risk_model`, and the outages of `model`. `has_met_failures` says whether nodes were
/// lost outside the churn.
pub fn describe(
    figures: &mut summary::Point,
    scenario: &Scenario,
    point: &Point,
    fitted_rate: Option<f64>,
    has_met_failures: bool,
) {
    figures.risk_model = None;
    let Some(schedule) = theory::schedule(scenario, point, fitted_rate) else {
        return;
    };
    let Some(shares) = shares(point) else { return };
    let rate = schedule.departure_rate;
    let plain = Risk::new(&shares.mean, schedule);
    if let Some(model) = &mut figures.model {
        model.unavailable = Some(plain.unavailable);
        model.mttdl = finite(plain.mttdl);
    }

    let devices = steady_devices(scenario);
    let with_devices = |shares: &[f64]| match devices {
        Some(devices) => Risk::with_devices(shares, schedule, devices),
        None => Risk::new(shares, schedule),
    };
    let in_this_cell = with_devices(&shares.mean);
    let is_plain = in_this_cell.mttdl >= (1.0 - NEGLIGIBLE) * plain.mttdl
        && in_this_cell.unavailable <= (1.0 + NEGLIGIBLE) * plain.unavailable;
    let risk = if is_plain { plain } else { in_this_cell };

    let mut model = RiskModel::default();
    let is_steady = devices.is_some() || rate == 0.0;
    let is_as_modelled = is_steady && !has_met_failures && !scenario.is_timed();
    model.applies = scenario.churn.poisson_rate().is_some() && is_as_modelled;
    model.departure_rate = rate;
    model.undecodable = risk.undecodable;
    model.unavailable = risk.unavailable;
    model.mttdl = finite(risk.mttdl);
    model.unfilled = devices.map(|_| in_this_cell.unfilled);
    model.lacks_devices = !is_plain;
    model.sampled = shares.orders.map(|orders| {
        let worst = with_devices(&shares.high);
        let best = with_devices(&shares.low);
        let mut sampled = Sampled::default();
        sampled.orders = orders;
        sampled.mttdl_low = finite(worst.mttdl.min(risk.mttdl));
        sampled.mttdl_high = finite(best.mttdl.max(risk.mttdl));
        sampled.undecodable_high = worst.undecodable;
        sampled
    });
    figures.risk_model = Some(model);
}

/// Returns the undecodable shares that limits are judged by: for a sample, the upper ends.
pub fn highest_shares(point: &Point) -> Option<Vec<f64>> {
    let shares = shares(point)?;
    Some(match shares.orders {
        Some(_) => shares.high,
        None => shares.mean,
    })
}

/// JSON has no infinity.
fn finite(time: f64) -> Option<f64> {
    time.is_finite().then_some(time)
}

/// The mean number of devices in the long run, if the cell has a steady state.
fn steady_devices(scenario: &Scenario) -> Option<f64> {
    let Population::Random(random) = &scenario.churn.population else {
        return None;
    };
    let devices = random.devices as f64 * random.arrival_rate / random.departure_rate;
    (devices.is_finite() && devices > 0.0).then_some(devices)
}

/// It is `None` for an added code that cannot say whether a pattern decodes.
fn shares(point: &Point) -> Option<Shares> {
    let formulas = theory::formulas_of_code(point);
    if let Some(mean) = formulas.and_then(|formulas| formulas.undecodable_shares()) {
        return Some(Shares {
            mean,
            ..Shares::default()
        });
    }
    let mut surveyed = lock(&SURVEYED);
    surveyed.retain(|(cache, _)| cache.strong_count() > 0);
    let own = Arc::downgrade(&point.cache);
    if let Some((_, shares)) = surveyed.iter().find(|(cache, _)| cache.ptr_eq(&own)) {
        return shares.clone();
    }
    let shares = patterns::survey(&point.cache).ok().map(from_survey);
    surveyed.push((own, shares.clone()));
    shares
}

fn from_survey(survey: Vec<Undecodable>) -> Shares {
    let mut shares = Shares::default();
    // One more vacant slot never helps, though a sample may say so.
    let push = |all: &mut Vec<f64>, share: f64| all.push(share.max(*all.last().unwrap_or(&0.0)));
    for undecodable in survey {
        let (mean, [low, high]) = match undecodable {
            Undecodable::Exact(share) => (share, [share, share]),
            Undecodable::Sampled { hits, trials } => {
                shares.orders = Some(trials);
                let share = statistics::share(hits, trials);
                (share.mean, statistics::ends_of_share(share))
            }
        };
        push(&mut shares.mean, mean);
        push(&mut shares.low, low);
        push(&mut shares.high, high);
    }
    // Without any slot, nothing decodes.
    if let Some(all_vacant) = shares.low.last_mut() {
        *all_vacant = 1.0;
    }
    shares
}
