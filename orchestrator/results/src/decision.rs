//! Whether the cheapest point is one to recommend. This is decided here and nowhere else: the
//! terminal, the page and the files only show the decision.

use crate::summary::{Decision, Estimate, Kind, Mode, Model, Point, Summary};
use crate::{limits, settings};

/// A point with fewer repairs and downloads may be low by luck, which its interval does not show.
pub const LEAST_EVENTS: u64 = 10;
/// A file that lasts for fewer mean stays than this is soon lost. One copy lasts for one stay.
pub const FEW_STAYS: f64 = 10.0;
/// A point is far safer than another if it keeps the file this many times as long.
pub const FAR_SAFER: f64 = 10.0;

/// Returns what a point is ranked by, in price × bytes per unit of time.
pub fn cost(point: &Point, command: Mode) -> Option<Estimate> {
    match command {
        Mode::Model => Some(Estimate::new(
            point.model?.per_unit_time?.total_cost()?,
            Some(0.0),
        )),
        Mode::Run | Mode::Simulate => Some(point.per_unit_time?.total),
    }
}

/// Returns whether a point has had too few rounds, repairs and downloads for its cost to be
/// believed.
pub fn is_too_early(point: &Point) -> bool {
    let downloads = point.downloads.map_or(0, |downloads| downloads.count);
    let has_few_events = |repairs: u64| repairs.saturating_add(downloads) < LEAST_EVENTS;
    let lacks_interval = point
        .per_unit_time
        .is_some_and(|it| it.total.ci95.is_none());
    // Slots that have waited are repaired at once, so their repairs count as one event.
    spans(point).or(point.repairs).is_some_and(has_few_events) || lacks_interval
}

/// If slots have waited, returns the number of rounds that had a repair.
pub fn spans(point: &Point) -> Option<u64> {
    point.deferred.filter(|&count| count > 0)?;
    Some(point.rounds?.saturating_sub(point.empty_rounds?))
}

/// Returns the share by which a point's cost may be too low. Slots that still wait at the end have
/// cost nothing yet, and on average they make half a span. More seeds do not shrink this error.
pub fn unpaid_share(point: &Point, seeds: usize) -> f64 {
    spans(point).map_or(0.0, |spans| 0.5 * seeds as f64 / spans.max(1) as f64)
}

/// With downloads, an interval needs rounds that cover this many mean stays.
pub const LEAST_STAYS: f64 = 50.0;

/// Returns whether a point with downloads is too short for its interval to show how the population
/// drifts.
pub fn is_too_short(point: &Point) -> bool {
    let has_downloads = point.downloads.is_some_and(|downloads| downloads.count > 0);
    let stays = settings::stays_in(&point.settings, point.virtual_time.unwrap_or(0.0));
    has_downloads && stays.is_some_and(|stays| stays < 0.999 * LEAST_STAYS)
}

/// Rivals are the points of one cell, of which a designer can choose one.
pub struct Rivals<'a> {
    /// Its seeds must be pooled.
    pub summary: &'a Summary,
    pub indices: Vec<usize>,
}

impl<'a> Rivals<'a> {
    pub fn all(&self) -> impl Iterator<Item = (usize, &'a Point)> + Clone {
        let points = &self.summary.points;
        self.indices.iter().map(|&index| (index, &points[index]))
    }

    /// Returns the rivals that keep to the limits.
    pub fn allowed(&self) -> impl Iterator<Item = (usize, &'a Point)> + Clone {
        let limits = self.summary.limits;
        self.all()
            .filter(move |(_, point)| limits::is_within(point, limits))
    }

    /// A point without a cost counts as infinitely expensive.
    pub fn mean_cost(&self, point: &Point) -> f64 {
        cost(point, self.summary.command).map_or(f64::INFINITY, |cost| cost.mean)
    }

    /// Returns the decision, and the points that it recommends. `leading` is the cheapest point
    /// within the limits, and then all that tie with it.
    pub fn decide(&self, leading: &[usize]) -> (Decision, Vec<usize>) {
        let points = &self.summary.points;
        if leading.iter().any(|&index| is_too_early(&points[index])) {
            return (Decision::TooFewRounds, Vec::new());
        }
        let Some(&leader) = leading.first() else {
            // Looser limits would not help if no point pays.
            let never_pays = |(_, point): (usize, &Point)| {
                !is_too_early(point) && costs_more_than_no_cache(point)
            };
            return if self.all().all(never_pays) {
                (Decision::NoCache, Vec::new())
            } else {
                (Decision::NoneWithinLimits, Vec::new())
            };
        };
        if let Some(decision) = self.objection(leader) {
            return (decision, Vec::new());
        }
        // A tie is offered as an equal choice, so it must pass what the leader passed.
        let mut recommended = leading.to_vec();
        recommended.retain(|&index| {
            let point = &points[index];
            !self.may_be_past_limit(point)
                && !self.only_seems_safe(point)
                && saving(point).is_none_or(|saving| saving.mean > 0.0)
        });
        if !recommended.is_empty() {
            (Decision::Use, recommended)
        } else if self.may_be_past_limit(&points[leader]) {
            (Decision::NearLimit, recommended)
        } else {
            (Decision::SoonLost, recommended)
        }
    }

    /// What speaks against the leader's cost.
    fn objection(&self, leader: usize) -> Option<Decision> {
        let point = &self.summary.points[leader];
        let mut others = self.allowed().filter(|(index, _)| *index != leader);
        if let Some(own) = saving(point) {
            let noise = own.ci95.unwrap_or(0.0);
            let saves = |(_, other): (usize, &Point)| saving(other).is_some_and(|it| it.mean > 0.0);
            if costs_more_than_no_cache(point) && !others.clone().any(saves) {
                return Some(Decision::NoCache);
            } else if own.mean <= noise {
                return Some(Decision::CloseToNoCache);
            }
        }
        // Each Δ draws its own requests, so their number must have had time to even out.
        if is_too_short(point) && others.clone().any(|(_, other)| other.delta != point.delta) {
            return Some(Decision::TooShort);
        }
        if self.summary.command == Mode::Model {
            let is_exact =
                |other: &Point| exact_model(other).is_some() && cost(other, Mode::Model).is_some();
            let can_tell = !has_requests(point) && others.all(|(_, other)| is_exact(other));
            return (!can_tell).then_some(Decision::NeedsSimulation);
        }
        let cost = point.per_unit_time?;
        let expected = formula_above_interval(point)? + cost.download.mean + cost.overhead.mean;
        others
            .any(|(_, other)| self.mean_cost(other) < expected)
            .then_some(Decision::Lucky)
    }

    fn may_be_past_limit(&self, point: &Point) -> bool {
        let limit = self.summary.limits.max_undecodable;
        let highest = limits::highest_undecodable(point);
        limit.zip(highest).is_some_and(|(most, share)| share > most)
    }

    /// A share of rounds passes any code at a small Δ. So it is not trusted for a file that
    /// is soon lost, unless the user has said how long is enough.
    fn only_seems_safe(&self, point: &Point) -> bool {
        let limits = self.summary.limits;
        limits.max_undecodable.is_some()
            && limits.min_mttdl.is_none()
            && is_soon_lost(point)
            && self.indices.len() > 1
    }

    /// Returns the cheapest point within the limits that keeps the file far longer, and not just a
    /// few stays.
    pub fn far_safer_than(&self, point: &Point) -> Option<usize> {
        let own = limits::time_to_loss(point)?.estimate?;
        let is_far_safer = |(_, other): &(usize, &Point)| {
            let time = limits::time_to_loss(other);
            time.is_some_and(|time| time.low >= FAR_SAFER * own && time.low > own)
                && !is_soon_lost(other)
                && self.mean_cost(other).is_finite()
        };
        let safer = self.allowed().filter(is_far_safer);
        let cheapest = safer.min_by(|a, b| self.mean_cost(a.1).total_cmp(&self.mean_cost(b.1)));
        cheapest.map(|(index, _)| index)
    }

    /// Returns the point that costs least on the wire within the limits, then all that tie with it.
    /// It is empty unless all have such a cost.
    pub fn on_wire(&self) -> Vec<usize> {
        let mut costs = Vec::new();
        for (index, point) in self.allowed() {
            let Some(wire) = point.per_unit_time.and_then(|cost| cost.wire) else {
                return Vec::new();
            };
            costs.push((index, wire));
        }
        costs.sort_by(|a, b| a.1.mean.total_cmp(&b.1.mean));
        let Some(&(_, least)) = costs.first() else {
            return Vec::new();
        };
        costs.retain(|(_, cost)| {
            let widths = least.ci95.zip(cost.ci95);
            widths.is_none_or(|(ours, theirs)| cost.mean - least.mean <= ours.hypot(theirs))
        });
        costs.into_iter().map(|(index, _)| index).collect()
    }
}

fn exact_model(point: &Point) -> Option<Model> {
    point.model.filter(|model| model.kind == Kind::Exact)
}

/// Returns whether devices ask for the file. The formulas of the cost leave that out.
pub fn has_requests(point: &Point) -> bool {
    let rate = point.settings.get("request_rate");
    rate.and_then(|rate| rate.as_f64()) > Some(0.0)
}

/// Returns the exact formula's repair cost, if the measured interval lies below it. A winner is
/// often the point that was lucky.
pub fn formula_above_interval(point: &Point) -> Option<f64> {
    let expected = exact_model(point)?.per_unit_time?.cost?;
    let measured = point.per_unit_time?.repair;
    let is_as_modelled = point.unfilled.unwrap_or(0) == 0;
    (is_as_modelled && expected > 1.001 * (measured.mean + measured.ci95?)).then_some(expected)
}

/// With downloads, returns how much less a point costs than no cache, per unit of time.
pub fn saving(point: &Point) -> Option<Estimate> {
    let downloads = point.downloads.filter(|it| it.can_be_compared())?;
    let cost = point.per_unit_time?;
    // A stored folder may lack the paired figure.
    let widths = cost.total.ci95.zip(cost.no_cache.ci95);
    let unpaired = Estimate::new(
        cost.no_cache.mean - cost.total.mean,
        widths.map(|(ours, theirs)| ours.hypot(theirs)),
    );
    let mut saving = cost.saving.unwrap_or(unpaired);
    // The spread of a few requests says little of how many more there might have been.
    if downloads.count < LEAST_EVENTS {
        let [_, most] = crate::statistics::ends_of_count(downloads.count as f64);
        let uncached = point.file_bytes.unwrap_or(0) as f64 * point.cost_bs;
        let unseen = (most - downloads.count as f64) * uncached / point.virtual_time?;
        saving.ci95 = saving.ci95.map(|width| width.max(unseen));
    }
    Some(saving)
}

fn costs_more_than_no_cache(point: &Point) -> bool {
    saving(point).is_some_and(|saving| saving.mean + saving.ci95.unwrap_or(0.0) <= 0.0)
}

/// Returns the mean time to data loss, in mean stays.
pub fn stays_to_loss(point: &Point) -> Option<f64> {
    let time = limits::time_to_loss(point)?.estimate?;
    let fitted = point.risk_model.map(|model| model.departure_rate * time);
    settings::stays_in(&point.settings, time).or(fitted)
}

/// Returns whether the devices lose the file within a few mean stays.
pub fn is_soon_lost(point: &Point) -> bool {
    stays_to_loss(point).is_some_and(|stays| stays < FEW_STAYS)
}
