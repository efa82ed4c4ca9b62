//! Which points are the cheapest. The measure is cost per unit of time, which means the same for
//! every code, and a lead within noise is a tie. Seeds are pooled first.

use std::collections::BTreeMap;

use crate::batches::Batches;
use crate::decision::Rivals;
pub use crate::decision::{LEAST_STAYS, cost, is_too_early, is_too_short};
pub use crate::limits::{is_within, undecodable};
use crate::merge_seeds::{Pooled, pool, replicates};
use crate::summary::{Cheapest, Estimate, Mode, Point, Recommended, Settings, Summary};
use crate::{limits, settings, statistics};

/// A lead up to this share is put down to the padding of the file, where that explains it.
const MOST_PADDING: f64 = 0.02;

/// Fills in `cheapest`, `recommended` and `best_delta`. `batches` has the rounds of those points
/// for which they are known.
pub fn rank(summary: &mut Summary, batches: &BTreeMap<usize, Batches>) {
    // A shard lacks rivals and seeds that another has.
    if summary.partial_shard().is_some() {
        return;
    }
    let pooled = pool(summary);
    let ranking = Ranking {
        pooled: &pooled,
        seeds: &summary.points,
        batches,
    };
    let points = &pooled.summary.points;
    let swept = settings::swept(points);
    let other_conditions = |point: &Point| other_conditions(point, &swept);

    let mut cheapest = Vec::new();
    for rivals in settings::classes(points, |point| Some(settings::conditions(point))) {
        let first = &points[rivals[0]];
        if let Some(best) = ranking.winner_and_ties(&rivals) {
            cheapest.push(Cheapest {
                delta: first.delta,
                cost_bs: first.cost_bs,
                settings: other_conditions(first),
                points: pooled.seeds_of(&best),
            });
        }
    }
    let mut recommended = Vec::new();
    for rivals in cells(&pooled.summary) {
        let first = &points[rivals.indices[0]];
        if let Some(leading) = ranking.winner_and_ties(&rivals.indices) {
            let entry = Recommended {
                cost_bs: first.cost_bs,
                settings: other_conditions(first),
                ..Recommended::default()
            };
            recommended.push(decided(entry, &leading, &rivals, &pooled));
        }
    }
    let sweeps = best_deltas(&pooled.summary);
    let mut best_delta: Vec<usize> = sweeps.iter().map(|best| best[0]).collect();
    best_delta.sort();
    best_delta.extend(sweeps.iter().flat_map(|best| &best[1..]));

    summary.best_delta = pooled.seeds_of(&best_delta);
    summary.cheapest = cheapest;
    summary.recommended = recommended;
}

/// Gives a summary its decisions, if it lacks them: a run that was killed has not ranked its points,
/// and a stored folder may have only their order. That order stays, since it came from paired rounds.
pub fn complete(summary: &mut Summary) {
    if summary.recommended.iter().any(|it| it.decision.is_some()) {
        return;
    }
    if summary.recommended.is_empty() || summary.command == Mode::Model {
        return rank(summary, &BTreeMap::new());
    }
    let pooled = pool(summary);
    let mut recommended = Vec::new();
    for (entry, rivals) in answers(&pooled.summary) {
        recommended.push(decided(entry.clone(), &entry.points, &rivals, &pooled));
    }
    summary.recommended = recommended;
}

/// Fills in what follows from the `leading` ones among pooled `rivals`.
fn decided(entry: Recommended, leading: &[usize], rivals: &Rivals, pooled: &Pooled) -> Recommended {
    let mut leading = leading.to_vec();
    leading.retain(|&index| limits::fits(&rivals.summary.points[index]));
    let (decision, chosen) = rivals.decide(&leading);
    Recommended {
        points: pooled.seeds_of(&chosen),
        decision: Some(decision),
        leading: pooled.seeds_of(&leading),
        on_wire: pooled.seeds_of(&rivals.on_wire()),
        ..entry
    }
}

/// Returns each entry of `recommended`, with the points that it chose among. `summary` must be
/// pooled.
pub fn answers(summary: &Summary) -> Vec<(&Recommended, Rivals<'_>)> {
    let swept = settings::swept(&summary.points);
    let key = |price: f64, conditions: &Settings| format!("{price} {conditions:?}");
    let mut by_conditions = BTreeMap::new();
    for rivals in cells(summary) {
        let first = &summary.points[rivals.indices[0]];
        by_conditions.insert(key(first.cost_bs, &other_conditions(first, &swept)), rivals);
    }
    let mut answers = Vec::new();
    for entry in &summary.recommended {
        if let Some(rivals) = by_conditions.remove(&key(entry.cost_bs, &entry.settings)) {
            answers.push((entry, rivals));
        }
    }
    answers
}

/// Returns the points of each set of conditions, in the order of the sweep.
fn cells(summary: &Summary) -> Vec<Rivals<'_>> {
    let conditions = |point: &Point| Some(at_any_delta(settings::conditions(point)));
    let classes = settings::classes(&summary.points, conditions).into_iter();
    classes.map(|indices| Rivals { summary, indices }).collect()
}

/// Returns a point's conditions that are `swept`, without Δ and the price.
fn other_conditions(point: &Point, swept: &[String]) -> Settings {
    let mut conditions = settings::conditions(point);
    conditions.retain(|key, _| swept.contains(key) && key != "delta" && key != "cost_bs");
    conditions
}

fn at_any_delta(mut settings: Settings) -> Settings {
    settings.remove("delta");
    settings
}

/// Returns for each sweep over Δ with downloads the winner, then all that tie with it. `summary`
/// must be pooled.
pub fn best_deltas(summary: &Summary) -> Vec<Vec<usize>> {
    let sweeps = settings::classes(&summary.points, |point| {
        point.downloads.map(|_| at_any_delta(settings::of(point)))
    });
    let mut ranked = Vec::new();
    for sweep in sweeps.iter().filter(|sweep| sweep.len() > 1) {
        // Each Δ draws its own losses, so there is nothing to pair.
        ranked.extend(winner_and_ties(summary, sweep, |_, _| None).filter(|best| !best.is_empty()));
    }
    ranked
}

/// A ranking compares the points of a pooled summary by the rounds of their seeds.
pub struct Ranking<'a> {
    pub pooled: &'a Pooled,
    /// These are the points that were pooled.
    pub seeds: &'a [Point],
    /// These go by the indices of the seeds.
    pub batches: &'a BTreeMap<usize, Batches>,
}

impl Ranking<'_> {
    fn winner_and_ties(&self, rivals: &[usize]) -> Option<Vec<usize>> {
        winner_and_ties(&self.pooled.summary, rivals, |ours, theirs| {
            self.paired_difference(ours, theirs)
        })
    }

    /// Returns the cost of one pooled point less another's, seed by seed and round by round. It is
    /// `None` unless they have the same Δ and seeds, and the rounds of all are known.
    pub fn paired_difference(&self, ours: usize, theirs: usize) -> Option<Estimate> {
        let our_seeds = &self.pooled.members[ours];
        let their_seeds = &self.pooled.members[theirs];
        if our_seeds.len() != their_seeds.len() {
            return None;
        }
        let mut differences = Vec::new();
        for (our_seed, their_seed) in our_seeds.iter().zip(their_seeds) {
            let churn = |index: usize| {
                (
                    self.seeds[index].delta,
                    self.seeds[index].settings.get("seed"),
                )
            };
            if churn(*our_seed) != churn(*their_seed) {
                return None;
            }
            let batches = self
                .batches
                .get(our_seed)
                .filter(|batches| batches.rounds() > 0)?;
            let others = self
                .batches
                .get(their_seed)
                .filter(|batches| batches.rounds() > 0)?;
            differences.push((batches.time(), batches.difference(others)));
        }
        let difference = statistics::pooled(&differences, replicates(&self.seeds[our_seeds[0]]));
        difference.ci95.is_some().then_some(difference)
    }
}

/// Returns no points if no rival is within the limits, and `None` if there is nothing to go by, or
/// while one of them has not been played, since that one might win.
fn winner_and_ties(
    summary: &Summary,
    rivals: &[usize],
    paired: impl Fn(usize, usize) -> Option<Estimate>,
) -> Option<Vec<usize>> {
    let mut costs = Vec::new();
    for &index in rivals {
        match cost(&summary.points[index], summary.command) {
            Some(cost) => costs.push((index, cost)),
            None if summary.command == Mode::Model => {}
            None => return None,
        }
    }
    if costs.is_empty() {
        return None;
    }
    // Where no code fits, the cheapest one is still named. It is not recommended.
    let has_fitting = costs
        .iter()
        .any(|(index, _)| limits::fits(&summary.points[*index]));
    costs.retain(|(index, _)| {
        let point = &summary.points[*index];
        limits::missed_limit(point, summary.limits).is_none() && limits::fits(point) == has_fitting
    });
    costs.sort_by(|a, b| a.1.mean.total_cmp(&b.1.mean));
    let Some(&(winner, least)) = costs.first() else {
        return Some(Vec::new());
    };
    let best = &summary.points[winner];

    let mut points = Vec::new();
    for (index, cost) in costs {
        let noise = match paired(winner, index) {
            Some(difference) => difference.ci95,
            None => least
                .ci95
                .zip(cost.ci95)
                .map(|(ours, theirs)| ours.hypot(theirs)),
        };
        let padding = 1.0 - padded_bytes(best) / padded_bytes(&summary.points[index]);
        let allowance = (padding.clamp(0.0, MOST_PADDING) + 1e-9) * cost.mean;
        // One round has no interval, and so decides nothing.
        let ties = noise.is_none_or(|noise| cost.mean - least.mean <= noise + allowance);
        if ties || is_too_early(best) || index == winner {
            points.push(index);
        }
    }
    Some(points)
}

/// Returns the file, padded to whole symbols.
fn padded_bytes(point: &Point) -> f64 {
    point.unit_bytes * point.k as f64 * point.slots as f64 / point.n as f64
}
