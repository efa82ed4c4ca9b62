//! A code that has been built, with the cost of each way to repair it.

use anyhow::Result;
use cellcache_codes::{Newcomer, Slot, Source};
use cellcache_exec::Planning;
use cellcache_results::summary::{Limits, Mode};
use cellcache_scenario::Point;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::codes::Code;
use super::question::Question;
use super::sketch;
use super::timing::{self, Costs, Rated, WORTH_IT};
use crate::validation::{risk, theory};

/// Where the cost depends on which slots are vacant, this many patterns of each size are planned.
const PATTERNS: u64 = 6;
/// A size of round that is rarer than this is not planned, and takes the cost of the base station.
const RARE: f64 = 1e-4;

/// A candidate is one code under one placement.
pub struct Candidate {
    /// Each planner with each cooperation, the simplest first.
    ways: Vec<(Point, Costs)>,
    pub rated: Vec<Rated>,
}

/// A choice has a value for everything that the search finds.
#[derive(Clone)]
pub struct Choice {
    /// The code, the planner and the cooperation are those of this point.
    pub way: Point,
    pub rated: Rated,
    /// This is the expected cost per unit of time.
    pub cost: f64,
}

impl Choice {
    /// Returns the code's family. Replication is Reed-Solomon with k = 1.
    pub fn family(&self) -> &str {
        match self.way.spec.family() {
            "rep" => "rs",
            other => other,
        }
    }

    /// Returns the settings that make this choice.
    pub fn keys(&self) -> Value {
        let way = &self.way;
        let schedule = self.rated.timing.schedule;
        json!({
            "code": way.code,
            "slots": way.cache.slots(),
            "placement": way.placement.to_string(),
            "planner": way.planner.to_string(),
            "cooperation": way.cooperation,
            "threshold": schedule.threshold,
            "delta": schedule.delta,
        })
    }
}

impl Candidate {
    /// Returns `None` if the code cannot be built, or takes none of the planners.
    pub fn new(question: &Question, code: &Code, placement: &str) -> Result<Option<Self>> {
        let mut points = Vec::new();
        for planner in &question.planners {
            let keys = json!({
                "code": code.name,
                "slots": code.slots,
                "placement": placement,
                "planner": planner,
                "cooperation": question.cooperations,
                "delta": 1e-9,
            });
            if let Ok(study) = question.study(Mode::Simulate, keys) {
                points.extend(study.points().cloned());
            }
        }
        let Some(shares) = points.first().and_then(risk::highest_shares) else {
            return Ok(None);
        };
        let timings = timing::all(question, shares.len() - 1);
        let rated = timing::rate(question, &timings, &shares);
        let sizes = likely_sizes(&rated, question.cell.limits, shares.len());
        let priced = |point: Point| Ok((point.clone(), costs(question, &point, &sizes)?));
        let ways = points.into_par_iter().map(priced).collect::<Result<_>>()?;
        Ok(Some(Self { ways, rated }))
    }

    /// Returns the cheapest choice within the `limits`.
    pub fn best(&self, question: &Question, limits: Limits) -> Option<Choice> {
        let mut best: Option<Choice> = None;
        for (way, costs) in &self.ways {
            let (cost, rated) = costs.cheapest(question, &self.rated, limits)?;
            if best
                .as_ref()
                .is_none_or(|best| cost < (1.0 - WORTH_IT) * best.cost)
            {
                best = Some(Choice {
                    way: way.clone(),
                    rated: rated.clone(),
                    cost,
                });
            }
        }
        let is_small = |most: f64| self.storage() <= most * (1.0 + 1e-9);
        best.filter(|_| limits.max_storage.is_none_or(is_small))
    }

    pub fn storage(&self) -> f64 {
        self.ways[0].0.storage()
    }
}

/// Marks each number of slots that rounds within the `limits` are likely to repair.
fn likely_sizes(rated: &[Rated], limits: Limits, count: usize) -> Vec<bool> {
    let mut is_likely = vec![false; count];
    for option in rated.iter().filter(|it| it.is_within(limits)) {
        let chances = &option.timing.repairs.chances;
        let any: f64 = chances.iter().sum();
        for (is_likely, chance) in is_likely.iter_mut().zip(chances) {
            *is_likely |= *chance > RARE * any;
        }
    }
    is_likely
}

/// Takes the costs from an exact formula if there is one, and otherwise from the planner's plans.
fn costs(question: &Question, point: &Point, likely_sizes: &[bool]) -> Result<Costs> {
    let slots = point.cache.slots();
    let download = point.cache.download(&vec![false; slots])?.symbols();
    let downloads = question.requests() * price(point, &download);
    let formulas = theory::formulas(point).filter(|it| it.is_exact() && !it.is_optimistic());
    if let Some(formulas) = formulas.filter(|_| theory::has_known_contacts(point)) {
        let rounds = theory::rounds(point, &formulas, 1.0);
        let of_round = sketch::by_formula(question, &rounds, slots, point.unit_bytes());
        return Ok(Costs {
            of_round,
            downloads,
        });
    }

    let program = point.program.clone().map(Planning::new);
    let are_slots_alike = matches!(point.spec.family(), "rs" | "rep" | "mbr" | "msr");
    let patterns = if are_slots_alike { 1 } else { PATTERNS };
    let whole_slot = point.cache.symbols_of(Slot(0)).len();
    let mut of_round = Vec::new();
    for (size, &is_likely) in likely_sizes.iter().enumerate() {
        let mut cost = size as f64 * price(point, &[(Source::BaseStation, whole_slot)]);
        if is_likely {
            let planned = |pattern| planned_cost(point, program.as_ref(), size, pattern);
            cost = (0..patterns).map(planned).sum::<Result<f64>>()? / patterns as f64;
        }
        of_round.push(cost);
    }
    Ok(Costs {
        of_round,
        downloads,
    })
}

/// Plans a round that repairs `size` slots. The `pattern` decides which, and no scenario's seed.
fn planned_cost(
    point: &Point,
    program: Option<&Planning>,
    size: usize,
    pattern: u64,
) -> Result<f64> {
    let slots = point.cache.slots();
    let mut lost: Vec<Slot> = Slot::first(slots).collect();
    lost.shuffle(&mut ChaCha8Rng::seed_from_u64(pattern));
    lost.truncate(size);
    lost.sort();
    let mut vacant = vec![false; slots];
    let mut newcomers = Vec::new();
    for slot in lost {
        vacant[slot.index()] = true;
        newcomers.push(Newcomer::new(
            slot,
            point.prices.for_receiver(Some(slot), slots),
        ));
    }
    let turns = point
        .repairer(program)
        .plan_round(point.cooperation, &vacant, &newcomers)?;
    Ok(turns.iter().map(|turn| price(point, &turn.symbols)).sum())
}

/// Returns the cost of fetching so many `symbols` from each source, with the contacts.
fn price(point: &Point, symbols: &[(Source, usize)]) -> f64 {
    let of_source = |&(source, count): &(Source, usize)| {
        let bytes = count as u64 * point.symbol_bytes + point.contact_bytes;
        bytes as f64 * point.prices.of(None, source)
    };
    symbols.iter().map(of_source).sum()
}
