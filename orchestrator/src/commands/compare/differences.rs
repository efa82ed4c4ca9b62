//! Sets each point of a later folder against its counterparts in the first.

use std::collections::{BTreeMap, BTreeSet};

use cellcache_results::merge_seeds::pool;
use cellcache_results::ranking::{self, Ranking};
use cellcache_results::settings;
use cellcache_results::summary::{Difference, Estimate, Kind, Mode, Point, Summary};

use super::history::Histories;

/// A point that is equally near to more than this has no counterpart.
const MOST_COUNTERPARTS: usize = 12;

/// Fills in `differences`, and notes the points that have none.
pub fn add(summary: &mut Summary, histories: &Histories) {
    let mut pooled = pool(summary);
    // Seeds are paired in order, however they were typed.
    for seeds in &mut pooled.members {
        seeds.sort_by_key(|&index| summary.points[index].settings.get("seed")?.as_u64());
    }
    let ranking = Ranking {
        pooled: &pooled,
        seeds: &summary.points,
        batches: &histories.batches,
    };
    let points = &pooled.summary.points;
    let first = &summary.folders[0].name;
    let baselines = of_folder(points, first);
    for folder in &summary.folders[1..] {
        let own = of_folder(points, &folder.name);
        let mut alone = 0;
        for (index, counterparts) in counterparts(points, &own, &baselines) {
            let before = summary.differences.len();
            for baseline in counterparts {
                let found = difference(&ranking, histories, index, baseline);
                summary.differences.extend(found);
            }
            alone += usize::from(summary.differences.len() == before);
        }
        if alone > 0 {
            let lacking = match summary.command {
                Mode::Model => "an exact formula",
                _ => "rounds",
            };
            summary.notes.push(format!(
                "No difference is given for {alone} of the {} points of {}: {first} has no \
                 counterpart under the same conditions, or one of the two lacks {lacking}.",
                own.len(),
                folder.name
            ));
        }
    }
}

fn text(point: &Point, key: &str) -> String {
    settings::text(point.settings.get(key))
}

fn of_folder(points: &[Point], name: &str) -> Vec<usize> {
    let indices = 0..points.len();
    indices
        .filter(|&index| text(&points[index], "folder") == name)
        .collect()
}

/// Returns for each of `own` the `baselines` that have its conditions and the most of its choices.
fn counterparts(points: &[Point], own: &[usize], baselines: &[usize]) -> Vec<(usize, Vec<usize>)> {
    let keys = conditions_in_common(points, own, baselines);
    let cell = |index: usize| -> Vec<String> {
        keys.iter().map(|key| text(&points[index], key)).collect()
    };
    let mut by_cell = BTreeMap::<Vec<String>, Vec<usize>>::new();
    for &baseline in baselines {
        by_cell.entry(cell(baseline)).or_default().push(baseline);
    }
    let mut all = Vec::new();
    for &index in own {
        let mut nearest = by_cell.get(&cell(index)).cloned().unwrap_or_default();
        let distance = |baseline: &usize| other_choices(&points[index], &points[*baseline]);
        let least = nearest.iter().map(distance).min();
        nearest.retain(|baseline| Some(distance(baseline)) == least);
        if nearest.len() > MOST_COUNTERPARTS {
            nearest.clear();
        }
        all.push((index, nearest));
    }
    all
}

/// Returns the conditions of which the two folders share some value. The others are what is
/// compared.
fn conditions_in_common(points: &[Point], own: &[usize], baselines: &[usize]) -> BTreeSet<String> {
    let mut keys = BTreeSet::new();
    for &index in own.iter().chain(baselines) {
        keys.extend(settings::conditions(&points[index]).into_keys());
    }
    let values = |indices: &[usize], key: &str| -> BTreeSet<String> {
        let values = indices.iter().map(|&index| text(&points[index], key));
        values.collect()
    };
    keys.retain(|key| !values(own, key).is_disjoint(&values(baselines, key)));
    keys
}

/// Returns how far apart two points' choices are. Another code outweighs all else, and brings its
/// own number of slots.
fn other_choices(one: &Point, other: &Point) -> usize {
    let of_the_code = if one.code == other.code {
        usize::from(one.slots != other.slots)
    } else {
        4
    };
    of_the_code
        + usize::from(one.planner != other.planner)
        + usize::from(one.placement != other.placement)
        + usize::from(one.cooperation != other.cooperation)
        + usize::from(one.settings.get("policy") != other.settings.get("policy"))
        + usize::from(one.settings.get("threshold") != other.settings.get("threshold"))
}

/// Returns `None` if either has no cost, or only a bound: a difference of bounds says nothing.
fn difference(
    ranking: &Ranking,
    histories: &Histories,
    index: usize,
    baseline: usize,
) -> Option<Difference> {
    let summary = &ranking.pooled.summary;
    let cost = |index: usize| {
        let point = &summary.points[index];
        let is_exact = point.model.is_some_and(|model| model.kind == Kind::Exact);
        ranking::cost(point, summary.command).filter(|_| summary.command != Mode::Model || is_exact)
    };
    let ours = cost(index)?;
    let theirs = cost(baseline)?;

    let mut difference = Difference::default();
    difference.points = ranking.pooled.members[index].clone();
    difference.baseline = ranking.pooled.members[baseline].clone();
    let mut seeds = difference.points.iter().zip(&difference.baseline);
    let share_losses = seeds.all(|(&one, &other)| histories.have_same_losses(one, other));
    let paired = ranking
        .paired_difference(index, baseline)
        .filter(|_| share_losses);
    let width = match paired {
        Some(paired) => paired.ci95,
        None => ours.ci95.zip(theirs.ci95).map(|(a, b)| a.hypot(b)),
    };
    // Equal costs may have been added up in another order.
    let rounding = 1e-9 * ours.mean.max(theirs.mean);
    let rounded = |value: f64| if value.abs() <= rounding { 0.0 } else { value };
    difference.cost = Estimate::new(rounded(ours.mean - theirs.mean), width.map(rounded));
    difference.paired = paired.is_some();
    Some(difference)
}
