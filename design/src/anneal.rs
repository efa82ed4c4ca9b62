//! Improves one code on one sample.
//!
//! A neighbour races the current code on the same losses, a block at a time, and is dropped as soon
//! as it is clearly worse. Most are, so few are judged on the whole sample.

use cellcache_codes::Error;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::cyclic::CyclicCode;
use crate::judge::{Judge, Score};
use crate::sample::Batch;
use crate::{Goal, Watch};

const FIRST_BLOCK: usize = 24;
/// A neighbour is dropped once it is behind by this many standard errors.
const CLEARLY: f64 = 1.0;

pub struct Annealing<'a> {
    pub goal: &'a Goal,
    pub sample: &'a [Batch],
    /// The number of batches that may be judged in all.
    pub budget: usize,
    /// A neighbour that costs about this share more is accepted at first. The share falls to zero.
    pub temperature: f64,
    pub watch: &'a Watch,
}

impl Annealing<'_> {
    /// Anneals `code`, which must have full rank. The result has full rank too.
    pub fn run(&self, mut code: CyclicCode, rng: &mut ChaCha8Rng) -> Result<CyclicCode, Error> {
        let Some(judge) = Judge::new(self.goal, &code) else {
            return Ok(code);
        };
        let mut current = judge.scores(self.sample)?;
        let mut spent = 0;
        while spent < self.budget && !self.watch.is_stopped() {
            let neighbour = code.neighbour(rng);
            let cooled = self.temperature * (1.0 - spent as f64 / self.budget as f64);
            let allowance = -cooled * (1.0 - rng.random::<f64>()).ln();
            let mut judged = Vec::new();
            if neighbour != code
                && let Some(judge) = Judge::new(self.goal, &neighbour)
            {
                judged = self.race(&judge, &current, allowance)?;
            }
            let work = judged.len().max(1);
            self.watch.advance(work.min(self.budget - spent));
            spent += work;
            let energy = |scores: &[Score]| Score::mean(scores).energy(self.goal);
            if judged.len() == current.len() && energy(&judged) < energy(&current) + allowance {
                code = neighbour;
                current = judged;
            }
        }
        Ok(code)
    }

    /// Returns the neighbour's scores, up to the block at which it was dropped.
    fn race(&self, judge: &Judge, current: &[Score], allowance: f64) -> Result<Vec<Score>, Error> {
        // Near the current code, the energy is about linear in both parts of a score.
        let mean = Score::mean(current);
        let is_limited = self
            .goal
            .max_undecodable
            .is_some_and(|limit| mean.undecodable > 0.8 * limit);
        let per_undecodable = if is_limited {
            1.0 / mean.undecodable
        } else {
            0.0
        };
        let linear = |it: &Score| it.cost / (mean.cost + 1e-9) + it.undecodable * per_undecodable;

        let mut judged: Vec<Score> = Vec::new();
        while judged.len() < current.len() && !self.watch.is_stopped() {
            let end = (judged.len() * 3 / 2).max(FIRST_BLOCK).min(current.len());
            judged.extend(judge.scores(&self.sample[judged.len()..end])?);
            let differences = judged
                .iter()
                .zip(current)
                .map(|(new, old)| linear(new) - linear(old));
            let count = judged.len() as f64;
            let behind = differences.clone().sum::<f64>() / count;
            let squares: f64 = differences.map(|it| (it - behind).powi(2)).sum();
            if behind - CLEARLY * squares.sqrt() / count >= allowance {
                break;
            }
        }
        Ok(judged)
    }
}
