//! Losses to judge codes on.
//!
//! Most of the cost, and all of its variance, comes from the rare rounds that lose many slots. So
//! those are drawn more often than they occur, and weigh less.

use cellcache_codes::Slot;
use rand::RngExt;
use rand::seq::index::sample;
use rand_chacha::ChaCha8Rng;

use crate::Goal;

/// For each round that is planned, this many are only ranked.
const RANKED_PER_PLANNED: usize = 32;

/// The losses of one round.
pub struct Round {
    /// The lost slots, in random order.
    pub lost: Vec<Slot>,
    /// How much more often such a round occurs than it is drawn.
    pub weight: f64,
}

/// The unit of a sample.
pub struct Batch {
    pub planned: Round,
    pub ranked: Vec<Round>,
}

pub fn draw(goal: &Goal, batches: usize, rng: &mut ChaCha8Rng) -> Vec<Batch> {
    let planned = rounds(goal, batches, rng);
    let mut ranked = rounds(goal, batches * RANKED_PER_PLANNED, rng).into_iter();
    let batch = |planned| Batch {
        planned,
        ranked: ranked.by_ref().take(RANKED_PER_PLANNED).collect(),
    };
    planned.into_iter().map(batch).collect()
}

/// Draws rounds so that every prefix of the list has each number of losses in about its due share.
fn rounds(goal: &Goal, count: usize, rng: &mut ChaCha8Rng) -> Vec<Round> {
    /// Its multiples, mod 1, are spread as evenly as any can be.
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    let chances = goal.loss_chances();
    let drawn = drawing_chances(goal, &chances);
    let mut position: f64 = rng.random();
    let mut rounds = Vec::new();
    for _ in 0..count {
        position = (position + GOLDEN_RATIO).fract();
        let mut losses = 1;
        let mut passed = 0.0;
        for (number, &chance) in drawn.iter().enumerate() {
            if chance > 0.0 && passed <= position {
                losses = number;
            }
            passed += chance;
        }
        let lost = sample(rng, goal.slots, losses);
        rounds.push(Round {
            lost: lost.into_iter().map(Slot::from_index).collect(),
            weight: chances[losses] / drawn[losses],
        });
    }
    rounds
}

/// Returns the probability of drawing each number of losses, which is a mixture of several aims.
fn drawing_chances(goal: &Goal, chances: &[f64]) -> Vec<f64> {
    let mut mixture = vec![0.0; chances.len()];
    let mut add = |share: f64, aim: &dyn Fn(f64, f64) -> f64| {
        let values: Vec<f64> = (0..)
            .zip(chances)
            .map(|(x, &p)| aim(f64::from(x), p))
            .collect();
        let total: f64 = values.iter().sum();
        for (mixed, value) in mixture.iter_mut().zip(values) {
            *mixed += share * value / total;
        }
    };
    let for_the_limit = if goal.max_undecodable.is_some() {
        0.3
    } else {
        0.0
    };
    add(0.3, &|losses, chance| chance * losses);
    add(0.7 - for_the_limit, &|losses, chance| {
        chance * losses.powi(3)
    });
    add(for_the_limit, &|losses, chance| chance.sqrt() * losses);
    mixture
}
