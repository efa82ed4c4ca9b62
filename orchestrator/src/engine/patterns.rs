//! Which patterns of vacant slots leave too little to decode the file, found by trying them.

use anyhow::Result;
use cellcache_codes::{Cache, Slot};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// The most orders of departure that are drawn, and the most patterns of one size that are all tried.
const MOST_TRIALS: usize = 2500;
const FEWEST_TRIALS: usize = 40;

/// Counts how many of the `leaving` slots must go, in their order and beside the `vacant` ones,
/// before the rest does not decode. Returns `None` if the rest decodes even without them all.
pub fn fewest_fatal(cache: &Cache, vacant: &[bool], leaving: &[Slot]) -> Result<Option<usize>> {
    // A bisection. Every count below `least` is survived, and `most` is not, or is one too many.
    let mut least = 0;
    let mut most = leaving.len() + 1;
    while least < most {
        let count = least.midpoint(most);
        if is_fatal(cache, vacant, &leaving[..count])? {
            most = count;
        } else {
            least = count + 1;
        }
    }
    Ok((least <= leaving.len()).then_some(least))
}

fn is_fatal(cache: &Cache, vacant: &[bool], gone: &[Slot]) -> Result<bool> {
    let mut vacant = vacant.to_vec();
    for slot in gone {
        vacant[slot.index()] = true;
    }
    Ok(cache.shortfall(&vacant)? > 0)
}

/// This says how many of the patterns with one number of vacant slots do not decode.
#[derive(Clone, Copy)]
pub enum Undecodable {
    /// All patterns were tried, and this share does not decode.
    Exact(f64),
    /// Of `trials` random patterns, `hits` do not decode.
    Sampled { hits: u64, trials: u64 },
}

/// Finds how many patterns do not decode, for each number of vacant slots from 0 to m. The sample
/// depends only on the code and its placement, and not on a scenario's seed.
pub fn survey(cache: &Cache) -> Result<Vec<Undecodable>> {
    let slots = cache.slots();
    let trials = trials(cache);
    let none_vacant = vec![false; slots];
    let mut known: Vec<Option<Undecodable>> = vec![None; slots + 1];

    // Few vacancies are by far the most likely, so their rare fatal patterns matter most.
    let mut patterns: Vec<Vec<Slot>> = vec![Vec::new()];
    let mut ways = 1.0;
    for vacant in 0..=slots {
        let try_one = |gone: &Vec<Slot>| is_fatal(cache, &none_vacant, gone).map(usize::from);
        let fatal: usize = patterns.par_iter().map(try_one).sum::<Result<_>>()?;
        known[vacant] = Some(Undecodable::Exact(fatal as f64 / patterns.len() as f64));
        if fatal == patterns.len() {
            known[vacant..].fill(Some(Undecodable::Exact(1.0)));
            break;
        }
        ways *= (slots - vacant) as f64 / (vacant + 1) as f64;
        if ways > trials as f64 {
            break;
        }
        patterns = with_one_more(&patterns, slots);
    }

    let mut fatal_counts = Vec::new();
    if known.iter().any(Option::is_none) {
        let try_one = |trial: usize| {
            let mut order: Vec<Slot> = Slot::first(slots).collect();
            order.shuffle(&mut ChaCha8Rng::seed_from_u64(trial as u64));
            Ok(fewest_fatal(cache, &none_vacant, &order)?.unwrap_or(slots))
        };
        let all = (0..trials).into_par_iter().map(try_one);
        fatal_counts = all.collect::<Result<_>>()?;
    }
    let mut survey = Vec::new();
    for (vacant, exact) in known.into_iter().enumerate() {
        let hits = fatal_counts.iter().filter(|&&count| count <= vacant);
        survey.push(exact.unwrap_or(Undecodable::Sampled {
            hits: hits.count() as u64,
            trials: trials as u64,
        }));
    }
    Ok(survey)
}

/// Each ascending pattern, extended by each later slot.
fn with_one_more(patterns: &[Vec<Slot>], slots: usize) -> Vec<Vec<Slot>> {
    let mut longer = Vec::new();
    for pattern in patterns {
        let first = pattern.last().map_or(0, |slot| slot.index() + 1);
        for slot in Slot::first(slots).skip(first) {
            longer.push([pattern.as_slice(), &[slot]].concat());
        }
    }
    longer
}

/// A large code gets fewer trials, so that its survey takes no more than about a second. The count
/// follows the size and not the clock, so every machine gives the same figures.
fn trials(cache: &Cache) -> usize {
    let shape = cache.shape();
    let symbols = (shape.n * shape.alpha) as f64;
    let affordable = match cache.weights() {
        // A sparse matrix is mostly peeled, and a dense one needs elimination.
        Some(weights) => 1e7 / (symbols * weights.column as f64),
        None => 1e8 / (symbols * (shape.file_symbols as f64).powi(2)),
    };
    (affordable as usize).clamp(FEWEST_TRIALS, MOST_TRIALS)
}
