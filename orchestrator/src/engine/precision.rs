//! When a point with `--precision` may stop.
//!
//! Stopping as soon as an interval looks narrow favours the runs that have missed their dear
//! rounds, whose intervals are too narrow and too low. So the interval is looked at only now and
//! then, and is believed only once rare rounds can no longer overturn it.

use cellcache_results::estimates::Estimates;
use cellcache_results::{ranking, settings};
use cellcache_scenario::Point;

const FIRST_CHECK: u64 = 100;
/// The variance must rest on at least this many rounds, and not on a few dear ones.
const LEAST_EFFECTIVE_ROUNDS: f64 = 15.0;
/// A point that has cost nothing for so long is given up.
const MOST_FREE_ROUNDS: u64 = 1_000_000;

/// Returns the first round from `rounds` on after which the interval is looked at. Each check is a
/// tenth later than the last, whatever the back end and however the run was interrupted.
pub fn next_check(rounds: u64) -> u64 {
    let mut check = FIRST_CHECK;
    while check < rounds {
        check += check / 10;
    }
    check
}

#[derive(PartialEq)]
pub enum Outlook {
    Reached,
    /// About this many rounds will be needed in all.
    Needs(u64),
    /// The point has cost nothing, so no relative precision can be reached.
    Hopeless,
}

pub fn outlook(point: &Point, precision: f64, estimates: &Estimates) -> Outlook {
    let rounds = estimates.rounds;
    let cost = estimates.total();
    let Some(width) = cost.ci95.filter(|_| estimates.has_cost()) else {
        return if rounds >= MOST_FREE_ROUNDS {
            Outlook::Hopeless
        } else {
            Outlook::Needs(2 * rounds.max(FIRST_CHECK))
        };
    };
    // Each of these says by which factor the rounds must still grow.
    let for_width = (width / (precision * cost.mean)).powi(2);
    let spans = estimates
        .spans()
        .map_or(f64::INFINITY, |it| it.max(1) as f64);
    let for_variance = LEAST_EFFECTIVE_ROUNDS / estimates.batches.effective_count().min(spans);
    // One round of a kind that has not occurred yet must not move the mean by more than the
    // precision.
    let for_unseen = dearest_round(point) / (precision * cost.mean * estimates.time);
    let stays =
        settings::stays_in(&point.settings, estimates.time).filter(|_| estimates.total_may_drift());
    let for_drift = stays.map_or(0.0, |stays| ranking::LEAST_STAYS / stays);
    let factor = for_width.max(for_variance).max(for_unseen).max(for_drift);
    if factor <= 1.0 && next_check(rounds) == rounds {
        Outlook::Reached
    } else {
        let needed = (factor * rounds as f64).min(1e12) as u64;
        Outlook::Needs(next_check(needed.max(rounds + 1)))
    }
}

/// The cost of buying all that a round can lose.
fn dearest_round(point: &Point) -> f64 {
    let at_most = point.policy.threshold().filter(|_| point.delta == 0.0);
    let slots_lost = at_most.unwrap_or(point.cache.slots());
    let slot_bytes = point.encoded_bytes() as f64 / point.cache.slots() as f64;
    slots_lost as f64 * (slot_bytes + point.contact_bytes as f64) * point.prices.bs
}
