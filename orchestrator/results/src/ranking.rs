//! Which points are the cheapest. The measure is cost per unit of time, which means the same for
//! every code, and a lead within noise is a tie.

use std::collections::BTreeMap;

use crate::statistics::Batches;
use crate::summary::{Cheapest, Estimate, Mode, Point, Summary};

/// A point with fewer repairs and downloads may be low by luck, which its interval does not show.
const LEAST_EVENTS: u64 = 10;
/// A lead up to this share is put down to the padding of the file, where that explains it.
const MOST_PADDING: f64 = 0.02;

/// What a point is ranked by, in price × bytes per unit of time.
pub fn cost(point: &Point, command: Mode) -> Option<Estimate> {
    match command {
        Mode::Model => Some(Estimate::new(point.model?.per_unit_time?.cost?, Some(0.0))),
        Mode::Run | Mode::Simulate => Some(point.per_unit_time?.total),
    }
}

/// Fills in `cheapest` and `best_delta`. `batches` has the rounds of those points for which they
/// are known.
pub fn rank(summary: &mut Summary, batches: &BTreeMap<usize, Batches>) {
    summary.cheapest = cheapest(summary, batches);
    summary.best_delta = Vec::new();
    let sweeps = best_deltas(summary);
    summary.best_delta.extend(sweeps.iter().map(|best| best[0]));
    summary.best_delta.sort();
    summary
        .best_delta
        .extend(sweeps.iter().flat_map(|best| &best[1..]));
}

fn cheapest(summary: &Summary, batches: &BTreeMap<usize, Batches>) -> Vec<Cheapest> {
    let mut entries = Vec::new();
    for rivals in classes(summary, |point| {
        Some((point.delta.to_bits(), point.cost_bs.to_bits()))
    }) {
        let points = winner_and_ties(summary, &rivals, batches);
        if let Some(&winner) = points.first() {
            let Point { delta, cost_bs, .. } = summary.points[winner];
            entries.push(Cheapest {
                delta,
                cost_bs,
                points,
            });
        }
    }
    entries
}

/// For each sweep over Δ with downloads: the winner, then all that tie with it.
pub fn best_deltas(summary: &Summary) -> Vec<Vec<usize>> {
    let sweeps = classes(summary, |point| {
        point.downloads?;
        Some((
            point.code.clone(),
            point.planner.clone(),
            point.placement.clone(),
            point.cost_bs.to_bits(),
        ))
    });
    // Each Δ draws its own losses, so there is nothing to pair.
    let unpaired = BTreeMap::new();
    let ranked = sweeps
        .iter()
        .filter(|sweep| sweep.len() > 1)
        .map(|sweep| winner_and_ties(summary, sweep, &unpaired));
    ranked.filter(|best| !best.is_empty()).collect()
}

/// The indices of the points that have the same key, in the order of the sweep.
fn classes<K: Ord>(summary: &Summary, key: impl Fn(&Point) -> Option<K>) -> Vec<Vec<usize>> {
    let mut classes = BTreeMap::<K, Vec<usize>>::new();
    for (index, point) in summary.points.iter().enumerate() {
        if let Some(key) = key(point) {
            classes.entry(key).or_default().push(index);
        }
    }
    let mut classes: Vec<Vec<usize>> = classes.into_values().collect();
    classes.sort();
    classes
}

/// Empty while one of the rivals has not been played, since that one might win.
fn winner_and_ties(
    summary: &Summary,
    rivals: &[usize],
    batches: &BTreeMap<usize, Batches>,
) -> Vec<usize> {
    let mut costs = Vec::new();
    for &index in rivals {
        match cost(&summary.points[index], summary.command) {
            Some(cost) => costs.push((index, cost)),
            None if summary.command == Mode::Model => {}
            None => return Vec::new(),
        }
    }
    costs.sort_by(|a, b| a.1.mean.total_cmp(&b.1.mean));
    let Some(&(winner, least)) = costs.first() else {
        return Vec::new();
    };
    let best = &summary.points[winner];
    let events = best
        .repairs
        .map(|repairs| repairs + best.downloads.map_or(0, |downloads| downloads.count));
    let is_too_early = events.is_some_and(|events| events < LEAST_EVENTS);
    let ties = |&&(index, cost): &&(usize, Estimate)| {
        let noise = match (batches.get(&winner), batches.get(&index)) {
            (Some(ours), Some(theirs)) if ours.rounds() == theirs.rounds() => {
                ours.difference(theirs).ci95
            }
            _ => least
                .ci95
                .zip(cost.ci95)
                .map(|(ours, theirs)| ours.hypot(theirs)),
        };
        let padding = (1.0 - padded_bytes(best) / padded_bytes(&summary.points[index]))
            .clamp(0.0, MOST_PADDING);
        let allowance = (padding + 1e-9) * cost.mean;
        // One round has no interval, and so decides nothing.
        is_too_early || noise.is_none_or(|noise| cost.mean - least.mean <= noise + allowance)
    };
    costs.iter().filter(ties).map(|(index, _)| *index).collect()
}

/// The file, padded to whole symbols.
fn padded_bytes(point: &Point) -> f64 {
    point.unit_bytes * point.k as f64 * point.slots as f64 / point.n as f64
}
