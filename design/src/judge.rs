//! What a code costs on sampled losses, by the real planner.
//!
//! Most of the noise in that cost comes from the few repairs that need the base station. What they
//! need follows from ranks alone, which are quick to compute. So that part of a planned round's
//! cost is replaced by its mean over many more rounds, which changes no expectation.

use cellcache_codes::{
    Cache, CodeSpec, Cooperation, Error, Newcomer, Placement, Prices, Repairer, Slot,
};
use rayon::prelude::*;

use crate::Goal;
use crate::cyclic::CyclicCode;
use crate::ranks::{Columns, Missing};
use crate::sample::{Batch, Round};

/// The search aims below the limit on undecodable rounds, since it fits its sample a little.
const AIM: f64 = 0.85;

/// One batch's share in the means, or the means themselves.
#[derive(Clone, Copy, Default)]
pub struct Score {
    /// The cost of a round's repairs, in prices times files.
    pub cost: f64,
    /// The share of rounds that are undecodable.
    pub undecodable: f64,
}

impl Score {
    pub fn mean(scores: &[Self]) -> Self {
        let mean =
            |part: fn(&Self) -> f64| scores.iter().map(part).sum::<f64>() / scores.len() as f64;
        Self {
            cost: mean(|score| score.cost),
            undecodable: mean(|score| score.undecodable),
        }
    }

    /// Returns what the search minimises: the cost's logarithm, with a steep rise past the limit.
    pub fn energy(self, goal: &Goal) -> f64 {
        let aim = goal.max_undecodable.map_or(1.0, |limit| AIM * limit);
        let excess = ((self.undecodable + 1e-9) / (aim + 1e-9)).max(1.0);
        // Free links leave the limit as the only aim.
        (self.cost + 1e-9).ln() + excess.ln()
    }
}

/// A code, ready to be scored.
pub struct Judge<'a> {
    goal: &'a Goal,
    cache: Cache,
    columns: Columns,
    prices: Prices,
}

impl<'a> Judge<'a> {
    /// Prepares a code, or returns `None` if its checks are dependent and so give another rate.
    pub fn new(goal: &'a Goal, code: &CyclicCode) -> Option<Self> {
        let matrix = code.matrix();
        let columns = Columns::new(&matrix, goal.slots);
        let all: Vec<Slot> = Slot::first(goal.slots).collect();
        if columns.missing(&all).for_all != matrix.symbols - matrix.checks.len() {
            return None;
        }
        let spec = CodeSpec::from_matrix(matrix);
        Some(Self {
            goal,
            cache: Cache::new(&spec, goal.slots, Placement::Contiguous, 0).ok()?,
            columns,
            prices: Prices::uniform(goal.slots, goal.d2d_price, goal.bs_price),
        })
    }

    pub fn scores(&self, batches: &[Batch]) -> Result<Vec<Score>, Error> {
        let batches = batches.par_iter().with_min_len(16);
        batches.map(|batch| self.score(batch)).collect()
    }

    fn score(&self, Batch { planned, ranked }: &Batch) -> Result<Score, Error> {
        let missing = self.columns.missing(&planned.lost);
        let mut cost = planned.weight * (self.cost(planned)? - self.surcharge(planned, &missing));
        let mut undecodable = 0.0;
        for round in ranked {
            let missing = self.columns.missing(&round.lost);
            let weight = round.weight / ranked.len() as f64;
            cost += weight * self.surcharge(round, &missing);
            undecodable += weight * f64::from(missing.for_all > 0);
        }
        Ok(Score {
            cost: cost / self.cache.shape().k as f64,
            undecodable,
        })
    }

    /// Estimates a round's extra cost for the symbols that must come from the base station. Each
    /// replaces about two symbols from devices.
    fn surcharge(&self, round: &Round, missing: &Missing) -> f64 {
        let symbols = match self.goal.cooperation {
            Cooperation::Alone => round.lost.len() * missing.for_first,
            _ => missing.for_all,
        };
        symbols as f64 * (self.goal.bs_price - 2.0 * self.goal.d2d_price).max(0.0)
    }

    fn cost(&self, round: &Round) -> Result<f64, Error> {
        let Self {
            goal,
            cache,
            prices,
            ..
        } = self;
        let slots = || Slot::first(goal.slots);
        let vacant: Vec<bool> = slots().map(|slot| round.lost.contains(&slot)).collect();
        if goal.cooperation == Cooperation::Alone {
            // One newcomer stands for all, since other rounds tell more than its fellows would.
            let draft = cache.repair(goal.planner, round.lost[0], &vacant, prices)?;
            return Ok(round.lost.len() as f64 * draft.cost(prices));
        }
        let mut newcomers = Vec::new();
        for slot in slots().filter(|slot| vacant[slot.index()]) {
            newcomers.push(Newcomer::new(slot, prices.clone()));
        }
        let repairer = Repairer::new(cache, goal.planner, None);
        let turns = repairer.plan_round(goal.cooperation, &vacant, &newcomers)?;
        Ok(turns.iter().map(|turn| turn.cost).sum())
    }
}
