//! The values of Δ and the thresholds that the search tries, and what each risks and costs.

use std::sync::Arc;

use cellcache_costmodel::{Repairs, Risk, Schedule};
use cellcache_results::summary::Limits;

use super::question::Question;

/// A simpler choice is kept unless another saves more than this share.
pub const WORTH_IT: f64 = 0.01;

/// A timing is one Δ with one threshold.
pub struct Timing {
    pub schedule: Schedule,
    pub repairs: Repairs,
}

/// This is a timing, with the risk of some code under it.
#[derive(Clone)]
pub struct Rated {
    pub timing: Arc<Timing>,
    pub risk: Risk,
}

/// These are the costs of one way to repair one code, in price × bytes.
pub struct Costs {
    /// The cost of a round, by the number of slots that it repairs.
    pub of_round: Vec<f64>,
    /// The cost of the downloads in a unit of time.
    pub downloads: f64,
}

/// Lists the values of Δ, descending. Δ = 0 is tried only if it is given, since a real departure
/// goes unnoticed for a while.
pub fn deltas(question: &Question) -> Vec<f64> {
    let mut deltas = question.deltas.clone();
    if deltas.is_empty() {
        let stay = question.departure_rate().recip();
        let power = stay.log10().floor() as i32;
        for exponent in power - 3..=power {
            // Parsing the text gives the round number itself, which a product may miss.
            let round = |digit: u32| format!("{digit}e{exponent}").parse::<f64>().ok();
            deltas.extend([1, 2, 3, 5].into_iter().filter_map(round));
        }
        deltas.retain(|delta| (0.999e-3..=1.001).contains(&(delta / stay)));
    }
    deltas.sort_by(|a, b| b.total_cmp(a));
    deltas
}

/// Lists the timings for so many slots: for each Δ, its thresholds in ascending order.
pub fn all(question: &Question, slots: usize) -> Vec<Vec<Arc<Timing>>> {
    let mut thresholds = question.thresholds.clone();
    if thresholds.is_empty() {
        let next = |&threshold: &usize| Some(threshold + (threshold / 16).max(1));
        let all = std::iter::successors(Some(1), next);
        thresholds.extend(all.take_while(|&it| it <= slots));
    }
    thresholds.retain(|&threshold| threshold <= slots);
    let mut timings = Vec::new();
    for delta in deltas(question) {
        let timing = |&threshold: &usize| {
            let schedule = Schedule::new(question.departure_rate(), delta, threshold);
            let repairs = schedule.repairs(slots);
            Arc::new(Timing { schedule, repairs })
        };
        timings.push(thresholds.iter().map(timing).collect());
    }
    timings
}

/// Rates the `timings` for a code with these undecodable `shares`. A higher threshold only adds to
/// the risk, so each Δ ends with the first one that misses the limits.
pub fn rate(question: &Question, timings: &[Vec<Arc<Timing>>], shares: &[f64]) -> Vec<Rated> {
    let mut all = Vec::new();
    for thresholds in timings {
        for timing in thresholds {
            let rated = Rated {
                timing: timing.clone(),
                risk: Risk::with_devices(shares, timing.schedule, question.devices()),
            };
            let is_last = !rated.is_within(question.cell.limits);
            all.push(rated);
            if is_last {
                break;
            }
        }
    }
    all
}

impl Rated {
    pub fn is_within(&self, limits: Limits) -> bool {
        let Risk {
            mttdl, undecodable, ..
        } = self.risk;
        limits.min_mttdl.is_none_or(|least| mttdl >= least)
            && limits
                .max_undecodable
                .is_none_or(|most| undecodable <= most)
    }
}

impl Costs {
    /// Returns the cheapest of the `rated` timings within the `limits`, with its cost per unit of
    /// time. Among those that cost about the same, the one with the largest Δ wins.
    pub fn cheapest<'a>(
        &self,
        question: &Question,
        rated: &'a [Rated],
        limits: Limits,
    ) -> Option<(f64, &'a Rated)> {
        let per_round = question.fees().per_round;
        let mut options = Vec::new();
        for option in rated.iter().filter(|it| it.is_within(limits)) {
            let repairs = &option.timing.repairs;
            let rounds = repairs.chances.iter().zip(&self.of_round);
            let mean: f64 = rounds.map(|(chance, cost)| chance * cost).sum();
            let cost = (mean + per_round) / repairs.round_length + self.downloads;
            options.push((cost, option));
        }
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        let least = options.first()?.0;
        options.retain(|option| option.0 <= (1.0 + WORTH_IT) * least);
        let delta = |option: &(f64, &Rated)| option.1.timing.schedule.delta;
        options
            .into_iter()
            .min_by(|a, b| delta(b).total_cmp(&delta(a)))
    }
}
