//! Whether a point keeps to the user's limits, and the figures that it is judged by. Tables show
//! these same figures, so that a reader can follow each verdict.

use crate::summary::{Limits, Point, RiskModel};

/// A point does not fit into its cell if rounds leave more than this share of its slots vacant. A
/// vacant slot costs nothing, so such a point would win by not being the code that it claims to be.
pub const MOST_UNFILLED: f64 = 0.05;

/// Why a point cannot be the cheapest.
#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    /// The cell has too few devices for its slots.
    TooManySlots,
    PastLimit,
    /// Too little is known of its risk to show that it keeps to a limit.
    UnknownRisk,
}

/// Where a time to data loss comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Formula,
    SampledModel,
    Measurement,
    /// A model whose assumptions do not hold, where nothing was measured.
    RoughModel,
}

/// What is known of a point's mean time to data loss. Any of the times may be infinite.
#[derive(Clone, Copy)]
pub struct TimeToLoss {
    pub basis: Basis,
    /// It is `None` if only measurement could tell, and no outage was seen.
    pub estimate: Option<f64>,
    /// What `min_mttdl` is compared with.
    pub low: f64,
    pub high: f64,
}

impl TimeToLoss {
    /// Whether the estimate alone would promise too much.
    pub fn is_vague(&self) -> bool {
        self.estimate.is_none_or(|time| time > 2.0 * self.low)
    }
}

fn model_that_applies(point: &Point) -> Option<RiskModel> {
    point.risk_model.filter(|model| model.applies)
}

/// The model's figure where the model applies, since it knows of outages too rare to have occurred.
/// Otherwise it is the measurement.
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
    let model = point.risk_model?;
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

/// The share of undecodable rounds that a model expects, if it applies or nothing was measured.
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

/// The measured share of undecodable rounds, or the model's if that is higher.
pub fn undecodable(point: &Point) -> Option<f64> {
    let measured = point.undecodable.map(|share| share.mean);
    let both = measured.into_iter().chain(expected_undecodable(point));
    both.reduce(f64::max)
}

/// How high the share of undecodable rounds may be, by the best that is known of it.
pub fn highest_undecodable(point: &Point) -> Option<f64> {
    let sampled = model_that_applies(point).and_then(|model| model.sampled);
    let expected = sampled.map(|it| it.undecodable_high);
    let measured = || Some(crate::statistics::ends_of_share(point.undecodable?)[1]);
    expected.or(expected_undecodable(point)).or_else(measured)
}

/// Whether the cell has enough devices for a point's slots, at the start and in the long run.
pub fn fits(point: &Point) -> bool {
    let devices = point.settings.get("devices").and_then(|it| it.as_u64());
    let unfilled = point.risk_model.and_then(|model| model.unfilled);
    devices.is_none_or(|devices| devices >= point.slots as u64)
        && unfilled.is_none_or(|share| share <= MOST_UNFILLED)
}

/// It is `None` for a point that may be called the cheapest.
pub fn obstacle(point: &Point, limits: Limits) -> Option<Obstacle> {
    if !fits(point) {
        return Some(Obstacle::TooManySlots);
    }
    let mut is_past = limits
        .max_storage
        .is_some_and(|most| point.storage_overhead > most * (1.0 + 1e-9));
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
        Some(Obstacle::PastLimit)
    } else {
        is_unknown.then_some(Obstacle::UnknownRisk)
    }
}

/// Whether a point may be called the cheapest.
pub fn is_within(point: &Point, limits: Limits) -> bool {
    obstacle(point, limits).is_none()
}
