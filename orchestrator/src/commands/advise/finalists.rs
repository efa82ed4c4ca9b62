//! Picks the choices to simulate: the cheapest, the next best at less storage and at less risk, and
//! the best of some other families.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use cellcache_results::summary::Limits;
use rayon::prelude::*;

use super::candidate::{Candidate, Choice};
use super::codes::{self, Code};
use super::question::Question;
use super::sketch::{self, Sketch};
use super::timing::{Rated, WORTH_IT};

/// The next best at less storage stores at most this share of the winner's.
const LESS_STORAGE: f64 = 0.9;
/// The next best at less risk keeps the file this many times as long.
const LESS_RISK: f64 = 10.0;
/// A choice within this factor of the cheapest may well win on the simulated losses.
const CLOSE: f64 = 1.05;
/// A code is built if its sketch is within this factor of the cheapest sketch.
pub const PROMISING: f64 = 1.2;
const MOST_PER_FAMILY: usize = 3;
const MOST_ALTERNATIVES: usize = 3;
const MOST_OTHER_FAMILIES: usize = 3;

pub struct Finalists {
    /// The first is the one that the search expects to win.
    pub choices: Vec<Choice>,
    pub codes_tried: usize,
}

struct Search<'a> {
    question: &'a Question,
    sketches: Vec<Sketch>,
    /// Each code that has been built has a candidate for each placement.
    built: BTreeMap<Code, Vec<Candidate>>,
}

pub fn search(question: &Question) -> Result<Finalists> {
    let mut search = Search::new(question);
    let limits = question.cell.limits;
    tracing::info!("comparing planners and cooperation on the best codes");
    let ranked = search.ranked(limits, f64::INFINITY)?;
    let mut choices = Vec::new();
    if let Some(winner) = ranked.first() {
        choices.push(winner.clone());
        tracing::info!("looking for less storage, and for less risk");
        choices.extend(search.alternatives(winner, with_less_storage)?);
        choices.extend(search.alternatives(winner, with_less_risk)?);
        choices.extend(rivals(question, &ranked));
    } else {
        choices.push(search.safest()?);
    }
    let unsketched = |code: &&Code| search.sketches.iter().all(|it| it.code != **code);
    let codes_tried = search.sketches.len() + search.built.keys().filter(unsketched).count();
    let mut seen = Vec::new();
    choices.retain(|choice| {
        let is_new = !seen.contains(&choice.keys());
        seen.push(choice.keys());
        is_new
    });
    Ok(Finalists {
        choices,
        codes_tried,
    })
}

/// Picks the best of some other families among the `ranked` choices, or of all the user's codes.
fn rivals(question: &Question, ranked: &[Choice]) -> Vec<Choice> {
    if !question.codes.is_empty() {
        return ranked.to_vec();
    }
    let winner = &ranked[0];
    let mut families = vec![winner.family()];
    let mut rivals = Vec::new();
    for choice in ranked {
        let family = choice.family();
        if families.contains(&family) {
            continue;
        }
        families.push(family);
        // Where the leader decodes, most codes cost the same, and luck alone would pick among them.
        // Only the cost of an LDPC code is so unsure that the rounds know better than the search.
        if choice.cost > CLOSE * winner.cost || family == "ldpc" {
            rivals.push(choice.clone());
        }
    }
    rivals.truncate(MOST_OTHER_FAMILIES);
    rivals
}

fn with_less_storage(mut limits: Limits, choice: &Choice) -> Option<Limits> {
    let storage = choice.way.storage();
    limits.max_storage = Some((LESS_STORAGE * storage).max(1.0));
    (storage > 1.0).then_some(limits)
}

fn with_less_risk(mut limits: Limits, choice: &Choice) -> Option<Limits> {
    let least = LESS_RISK * choice.rated.risk.mttdl;
    limits.min_mttdl = Some(least);
    least.is_finite().then_some(limits)
}

impl<'a> Search<'a> {
    fn new(question: &'a Question) -> Self {
        let mut sketches = Vec::new();
        if question.codes.is_empty() {
            let counts = codes::slot_counts(question);
            let most = counts.iter().max().unwrap_or(&0);
            tracing::info!("pricing the codes of up to {most} slots by formula");
            let each = counts.par_iter().map(|&slots| sketch::all(question, slots));
            sketches = each.flatten().collect();
        }
        Self {
            question,
            sketches,
            built: BTreeMap::new(),
        }
    }

    /// Returns the best choice of each candidate within the `limits`, the cheapest first. It builds
    /// the best code of each family, unless its sketch costs over `factor` times the cheapest one.
    fn ranked(&mut self, limits: Limits, factor: f64) -> Result<Vec<Choice>> {
        let mut wanted = self.promising(limits, factor);
        wanted.extend(self.without_sketches(limits, factor));
        self.build(wanted)?;
        let candidates = self.built.values().flatten();
        let mut choices: Vec<Choice> = candidates
            .filter_map(|candidate| candidate.best(self.question, limits))
            .collect();
        // Reed-Solomon is the simplest code, so another must be clearly cheaper.
        let handicapped = |choice: &Choice| match choice.family() {
            "rs" => choice.cost,
            _ => choice.cost * (1.0 + WORTH_IT),
        };
        choices.sort_by(|a, b| handicapped(a).total_cmp(&handicapped(b)));
        Ok(choices)
    }

    fn promising(&self, limits: Limits, factor: f64) -> Vec<Code> {
        let priced = |sketch: &Sketch| {
            let (cost, _) = sketch
                .costs
                .cheapest(self.question, &sketch.rated, limits)?;
            Some((cost, sketch.code.clone()))
        };
        let most = limits.max_storage.unwrap_or(f64::INFINITY) * (1.0 + 1e-9);
        let small = self.sketches.par_iter().filter(|it| it.storage <= most);
        let mut all: Vec<(f64, Code)> = small.filter_map(priced).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut counts = BTreeMap::<&str, usize>::new();
        let mut wanted = Vec::new();
        for (cost, code) in &all {
            let earlier = counts.entry(code.family()).or_default();
            let factor = if *earlier == 0 { factor } else { PROMISING };
            if *earlier < MOST_PER_FAMILY && *cost / factor <= all[0].0 {
                *earlier += 1;
                wanted.push(code.clone());
            }
        }
        wanted
    }

    /// Lists the user's codes, or else the built-in ones that only their plans can price. Those are
    /// slow to build, so an alternative gets its own only if one of their kind was promising.
    fn without_sketches(&self, limits: Limits, factor: f64) -> Vec<Code> {
        let question = self.question;
        let mut wanted = Vec::new();
        for name in &question.codes {
            let code = |slots: Option<usize>| Code {
                name: name.clone(),
                slots,
            };
            wanted.extend(question.slots.iter().copied().map(Some).map(code));
            wanted.extend(question.slots.is_empty().then(|| code(None)));
        }
        if question.codes.is_empty() && (factor.is_infinite() || self.leads_without_a_sketch()) {
            let mut counts = question.slots.clone();
            if counts.is_empty() {
                let most = codes::most_slots(question);
                counts = vec![most.min(12), most.min(24), most.min(48)];
            }
            let max_storage = limits.max_storage.unwrap_or(f64::INFINITY);
            for slots in counts {
                wanted.extend(codes::without_formulas(slots, max_storage));
            }
            wanted.retain(|code| {
                question.slots.is_empty()
                    || code.slots.is_none_or(|it| question.slots.contains(&it))
            });
        }
        wanted
    }

    fn leads_without_a_sketch(&self) -> bool {
        let mut least = [f64::INFINITY; 2];
        for (code, candidates) in &self.built {
            let has_sketch = self.sketches.iter().any(|sketch| sketch.code == *code);
            for candidate in candidates {
                let best = candidate.best(self.question, self.question.cell.limits);
                let least = &mut least[usize::from(has_sketch)];
                *least = least.min(best.map_or(f64::INFINITY, |it| it.cost));
            }
        }
        least[0] <= PROMISING * least[1]
    }

    fn build(&mut self, mut wanted: Vec<Code>) -> Result<()> {
        wanted.sort();
        wanted.dedup();
        wanted.retain(|code| !self.built.contains_key(code));
        // One code after another, since a code's risk is sampled under a lock and on all cores.
        for code in wanted {
            let mut candidates = Vec::new();
            for placement in &self.question.placements {
                candidates.extend(Candidate::new(self.question, &code, placement)?);
            }
            self.built.insert(code, candidates);
        }
        Ok(())
    }

    /// Finds the cheapest choice under limits that `tighten` makes. If that may win, it needs an
    /// alternative too.
    fn alternatives(
        &mut self,
        winner: &Choice,
        tighten: fn(Limits, &Choice) -> Option<Limits>,
    ) -> Result<Vec<Choice>> {
        let mut found: Vec<Choice> = Vec::new();
        while found.len() < MOST_ALTERNATIVES {
            let last = found.last().unwrap_or(winner);
            let limits = tighten(self.question.cell.limits, last);
            let Some(limits) = limits.filter(|_| last.cost <= CLOSE * winner.cost) else {
                break;
            };
            let Some(next) = self.ranked(limits, PROMISING)?.into_iter().next() else {
                break;
            };
            found.push(next);
        }
        Ok(found)
    }

    /// Where nothing keeps to the limits, returns the choice that keeps the file longest.
    fn safest(&mut self) -> Result<Choice> {
        let longest = |rated: &[Rated]| rated.iter().map(|it| it.risk.mttdl).fold(0.0, f64::max);
        let mut sketches: Vec<&Sketch> = self.sketches.iter().collect();
        sketches.retain(|it| matches!(it.code.family(), "rs" | "rep"));
        let safest = sketches
            .into_iter()
            .max_by(|a, b| longest(&a.rated).total_cmp(&longest(&b.rated)));
        self.build(Vec::from_iter(safest.map(|sketch| sketch.code.clone())))?;
        let candidates = self.built.values().flatten();
        let safest = candidates.max_by(|a, b| longest(&a.rated).total_cmp(&longest(&b.rated)));
        let choice = safest.and_then(|candidate| {
            let mut limits = Limits::default();
            limits.min_mttdl = Some(longest(&candidate.rated));
            candidate.best(self.question, limits)
        });
        choice.context(
            "no built-in code fits this cell with the planner, slots and threshold that were given; \
             leave one of them out, or name a code with --code",
        )
    }
}
