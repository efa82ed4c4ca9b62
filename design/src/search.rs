//! The whole search: many codes on a small sample at first, and in each stage fewer on a larger one.
//!
//! Every stage anneals on fresh losses, and its survivors are picked on further ones that no code
//! has been fitted to.

use cellcache_codes::{Cooperation, Error, ParityCheck};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::anneal::Annealing;
use crate::cyclic::CyclicCode;
use crate::judge::{Judge, Score};
use crate::{Goal, Watch, sample};

struct Stage {
    codes: usize,
    /// The planned rounds of its sample.
    rounds: usize,
    temperature: f64,
}

const STAGES: [Stage; 4] = [
    Stage {
        codes: 16,
        rounds: 150,
        temperature: 0.03,
    },
    Stage {
        codes: 8,
        rounds: 450,
        temperature: 0.01,
    },
    Stage {
        codes: 4,
        rounds: 1200,
        temperature: 0.004,
    },
    Stage {
        codes: 2,
        rounds: 3000,
        temperature: 0.001,
    },
];
/// The repairs that each stage plans at an effort of 1.
const PLANS_PER_STAGE: f64 = 180_000.0;
/// Survivors are picked on a sample this many times as large as the stage's own.
const PICKING: usize = 3;

/// Returns the parity-check matrix of the best code found, for contiguous placement. The time is
/// proportional to `effort`, whose usual value is 1.
pub fn search(goal: &Goal, seed: u64, effort: f64, watch: &Watch) -> Result<ParityCheck, Error> {
    let mut streams = (0..).map(|stream| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(stream);
        rng
    });
    let mut rng = streams.next().expect("there is always another stream");
    let mut codes = first_codes(goal, &mut rng)?;
    let effort = effort / plans_per_round(goal);
    let budget = (effort * PLANS_PER_STAGE) as usize;
    watch.expect(STAGES.len() * budget);

    for stage in &STAGES {
        codes.truncate(stage.codes);
        // More effort is best spent on more moves and a larger sample alike.
        let size = ((stage.rounds as f64 * effort.sqrt()) as usize).clamp(24, 200_000);
        let annealing = Annealing {
            goal,
            sample: &sample::draw(goal, size, &mut rng),
            budget: budget / stage.codes,
            temperature: stage.temperature,
            watch,
        };
        let starts: Vec<_> = codes.iter().cloned().zip(&mut streams).collect();
        let anneal = |(code, mut rng)| annealing.run(code, &mut rng);
        let annealed: Vec<CyclicCode> = starts
            .into_par_iter()
            .map(anneal)
            .collect::<Result<_, _>>()?;
        // The best so far stays in the running, in case annealing has only fitted the sample.
        codes.truncate(1);
        codes.extend(annealed);
        codes = best_first(
            goal,
            codes,
            &sample::draw(goal, PICKING * size, &mut rng),
            watch,
        )?;
        if watch.is_stopped() {
            break;
        }
    }
    Ok(codes[0].matrix())
}

/// Estimates the number of plans that one sampled round takes.
fn plans_per_round(goal: &Goal) -> f64 {
    match goal.cooperation {
        Cooperation::Alone => 1.0,
        _ => 1.0 + 4.0 * goal.slots as f64 * goal.loss_chance,
    }
}

/// Draws random codes of full rank, with each number of symbols per slot in turn.
fn first_codes(goal: &Goal, rng: &mut ChaCha8Rng) -> Result<Vec<CyclicCode>, Error> {
    let mut codes = Vec::new();
    for &symbols in goal
        .rate
        .symbols_per_slot()
        .iter()
        .cycle()
        .take(STAGES[0].codes)
    {
        let mut tries = (0..10_000).map(|_| CyclicCode::random(goal, symbols, rng));
        codes.extend(tries.find(|code| Judge::new(goal, code).is_some()));
    }
    if codes.is_empty() {
        return Err(Error::Invalid(format!(
            "no cyclic code of rate {} on {} slots was found; use more slots",
            goal.rate, goal.slots
        )));
    }
    Ok(codes)
}

fn best_first(
    goal: &Goal,
    codes: Vec<CyclicCode>,
    sample: &[sample::Batch],
    watch: &Watch,
) -> Result<Vec<CyclicCode>, Error> {
    let mut ranked: Vec<(Score, CyclicCode)> = Vec::new();
    for code in codes {
        if let Some(judge) =
            Judge::new(goal, &code).filter(|_| ranked.iter().all(|(_, it)| *it != code))
        {
            ranked.push((Score::mean(&judge.scores(sample)?), code));
        }
    }
    ranked.sort_by(|(a, _), (b, _)| a.energy(goal).total_cmp(&b.energy(goal)));
    watch.set_best_cost(ranked[0].0.cost);
    Ok(ranked.into_iter().map(|(_, code)| code).collect())
}
