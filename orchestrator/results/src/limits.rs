//! Whether a point keeps to the user's limits, and the figures that it is judged by. Tables show
//! these same figures, so that a reader can follow each verdict.

use crate::settings;
use crate::summary::{Limits, Point, RiskModel};

/// A point does not fit into its cell if rounds leave more than this share of its slots vacant. A
/// vacant slot costs nothing, so such a point would win by not being the code that it claims to be.
pub const MOST_UNFILLED: f64 = 0.05;

/// An obstacle is why a point cannot be the cheapest.
#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    /// The cell has too few devices for its slots.
    TooManySlots,
    /// Its repairs cannot keep up with the churn.
    TooSlow,
    TooMuchStorage,
    TooRisky,
    /// Too little is known of its risk to show that it keeps to a limit.
    UnknownRisk,
}

/// The basis says where a time to data loss comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Formula,
    SampledModel,
    Measurement,
    /// A model whose assumptions do not hold, where nothing was measured.
    RoughModel,
    /// Δ over the share of undecodable rounds, for a folder that was stored with nothing better.
    ShareOfRounds,
}

/// This is what is known of a point's mean time to data loss. Any of the times may be infinite.
#[derive(Clone, Copy)]
pub struct TimeToLoss {
    pub basis: Basis,
    /// It is `None` if only measurement could tell, and no outage was seen.
    pub estimate: Option<f64>,
    /// `min_mttdl` is compared with this.
    pub low: f64,
    pub high: f64,
}

impl TimeToLoss {
    /// Returns whether there is only an estimate, with no interval.
    pub fn is_rough(&self) -> bool {
        matches!(self.basis, Basis::RoughModel | Basis::ShareOfRounds)
    }

    /// Returns whether the estimate alone would promise too much.
    pub fn is_vague(&self) -> bool {
        self.estimate.is_none_or(|time| time > 2.0 * self.low)
    }
}

fn model_that_applies(point: &Point) -> Option<RiskModel> {
    point.risk_model.filter(|model| model.applies)
}

/// Returns the model's figure where the model applies, since it knows of outages too rare to have
/// occurred. Otherwise it is the measurement.
pub fn time_to_loss(point: &Point) -> Option<TimeToLoss> {
    let or_infinity = |time: Option<f64>| time.unwrap_or(f64::INFINITY);
    if let (None, Some(measured)) = (model_that_applies(point), point.mttdl) {
        return Some(TimeToLoss {
            basis: Basis::Measurement,
            estimate: measured.estimate,
            low: measured.low,
            high: or_infinity(measured.high),
        });
    }
    let Some(model) = point.risk_model else {
        let share = undecodable(point).filter(|&share| share > 0.0 && point.delta > 0.0)?;
        return Some(TimeToLoss {
            basis: Basis::ShareOfRounds,
            estimate: Some(point.delta / share),
            low: 0.0,
            high: f64::INFINITY,
        });
    };
    let estimate = or_infinity(model.mttdl);
    let (basis, low, high) = match model.sampled {
        _ if !model.applies => (Basis::RoughModel, 0.0, f64::INFINITY),
        Some(sampled) => (
            Basis::SampledModel,
            or_infinity(sampled.mttdl_low),
            or_infinity(sampled.mttdl_high),
        ),
        None => (Basis::Formula, estimate, estimate),
    };
    Some(TimeToLoss {
        basis,
        estimate: Some(estimate),
        low,
        high,
    })
}

/// Returns the share of undecodable rounds that a model expects, if it applies or nothing was
/// measured.
pub fn expected_undecodable(point: &Point) -> Option<f64> {
    let is_usable = |is_exact: bool| is_exact || point.undecodable.is_none();
    match point.risk_model {
        Some(model) => is_usable(model.applies).then_some(model.undecodable),
        // A stored folder may have only the model of the cost.
        None => {
            let model = point.model.filter(|model| is_usable(!model.fitted))?;
            model.undecodable
        }
    }
}

/// Returns the measured share of undecodable rounds, or the model's if that is higher.
pub fn undecodable(point: &Point) -> Option<f64> {
    let measured = point.undecodable.map(|share| share.mean);
    let both = measured.into_iter().chain(expected_undecodable(point));
    both.reduce(f64::max)
}

/// Returns how high the share of undecodable rounds may be, by the best that is known of it.
pub fn highest_undecodable(point: &Point) -> Option<f64> {
    let sampled = model_that_applies(point).and_then(|model| model.sampled);
    let expected = sampled.map(|it| it.undecodable_high);
    let measured = || Some(crate::statistics::ends_of_share(point.undecodable?)[1]);
    expected.or(expected_undecodable(point)).or_else(measured)
}

/// Returns the share of slots that rounds leave vacant: in the long run, or else as measured. It is
/// `None` for a trace, whose empty hours are the same for every code.
pub fn unfilled(point: &Point) -> Option<f64> {
    let measured = || {
        let slots = point.rounds.filter(|&rounds| rounds > 0)? as f64 * point.slots as f64;
        Some(point.unfilled? as f64 / slots).filter(|_| !settings::replays_churn(&point.settings))
    };
    let expected = point.risk_model.and_then(|model| model.unfilled);
    expected.or_else(measured)
}

/// Returns whether most newcomers leave before they are done, and the file suffers from it. The cost
/// then shows only what the links can carry, so such a point would win by not keeping the file.
pub fn is_too_slow(point: &Point) -> bool {
    let is_often_lost = point.unavailable.is_some_and(|share| share.mean > 0.1);
    is_often_lost && point.left > point.repairs_done()
}

/// Returns whether the links are fast enough for a point, and the cell has enough devices for its
/// slots, at the start and later.
pub fn fits(point: &Point) -> bool {
    let devices = point.settings.get("devices").and_then(|it| it.as_u64());
    devices.is_none_or(|devices| devices >= point.slots as u64)
        && unfilled(point).is_none_or(|share| share <= MOST_UNFILLED)
        && !is_too_slow(point)
}

/// Returns `None` for a point that may be recommended.
pub fn obstacle(point: &Point, limits: Limits) -> Option<Obstacle> {
    if fits(point) {
        missed_limit(point, limits)
    } else if is_too_slow(point) {
        Some(Obstacle::TooSlow)
    } else {
        Some(Obstacle::TooManySlots)
    }
}

/// Returns the first limit that a point misses, whether or not it fits into its cell.
pub fn missed_limit(point: &Point, limits: Limits) -> Option<Obstacle> {
    let stores_more = |most: f64| point.storage_overhead > most * (1.0 + 1e-9);
    if limits.max_storage.is_some_and(stores_more) {
        return Some(Obstacle::TooMuchStorage);
    }
    let mut is_past = false;
    let mut is_unknown = false;
    if let Some(most) = limits.max_undecodable {
        let share = undecodable(point);
        is_past |= share.is_some_and(|share| share > most);
        is_unknown |= share.is_none();
    }
    if let Some(least) = limits.min_mttdl.map(|least| least * (1.0 - 1e-9)) {
        let time = time_to_loss(point);
        is_past |= time.is_some_and(|time| time.high < least);
        is_unknown |= time.map_or(0.0, |time| time.low) < least;
    }
    if is_past {
        Some(Obstacle::TooRisky)
    } else {
        is_unknown.then_some(Obstacle::UnknownRisk)
    }
}

/// Returns whether a point may be called the cheapest.
pub fn is_within(point: &Point, limits: Limits) -> bool {
    obstacle(point, limits).is_none()
}
