//! Each point's rounds, read back: their costs for pairing, and a fingerprint of their losses.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::{Result, ensure};
use cellcache_results::batches::Batches;
use cellcache_results::prices::Fees;
use cellcache_results::rows::rounded_time;
use cellcache_results::sheet::{DownloadRow, RepairRow, RoundRow, Sheet};
use cellcache_results::summary::{Mode, Point, Summary};
use cellcache_results::{reader, settings};

use super::inputs::Input;

/// Histories go by the indices of the joint summary. A point whose rounds cannot be read has no
/// entry.
#[derive(Default)]
pub struct Histories {
    pub batches: BTreeMap<usize, Batches>,
    /// For a point and a number of rounds, a hash of the times and lost slots up to there.
    fingerprints: BTreeMap<(usize, u64), u64>,
    /// These say which folders cannot be paired, and why.
    pub notes: Vec<String>,
}

/// A history holds one point's rounds so far.
#[derive(Clone, Default)]
struct History {
    batches: Batches,
    fees: Fees,
    time: f64,
    cost: f64,
    losses: DefaultHasher,
    fingerprints: Vec<(u64, u64)>,
}

impl Histories {
    pub fn read(inputs: &[Input], joint: &Summary) -> Self {
        let mut all = Self::default();
        if joint.command == Mode::Model {
            return all;
        }
        // Two points are compared as far as the shorter goes, so only these lengths matter.
        let lengths = joint.points.iter().filter_map(|point| point.rounds);
        let lengths: BTreeSet<u64> = lengths.collect();
        for (input, folder) in inputs.iter().zip(&joint.folders) {
            match read_folder(input, &lengths) {
                Ok(histories) => all.add(folder.first_point, histories),
                Err(problem) => all.notes.push(format!(
                    "The rounds of {} are not paired with any: {problem:#}.",
                    input.name
                )),
            }
        }
        all
    }

    fn add(&mut self, first_point: usize, histories: Vec<History>) {
        for (index, history) in (first_point..).zip(histories) {
            for (rounds, fingerprint) in history.fingerprints {
                self.fingerprints.insert((index, rounds), fingerprint);
            }
            self.batches.insert(index, history.batches);
        }
    }

    /// Returns whether two points lost the same slots at the same times, as far as both were
    /// played.
    pub fn have_same_losses(&self, one: usize, other: usize) -> bool {
        let rounds = |point| self.batches.get(&point).map_or(0, Batches::rounds);
        let shorter = rounds(one).min(rounds(other));
        let fingerprint = |point| self.fingerprints.get(&(point, shorter));
        fingerprint(one).is_some() && fingerprint(one) == fingerprint(other)
    }
}

fn read_folder(input: &Input, lengths: &BTreeSet<u64>) -> Result<Vec<History>> {
    let points = &input.summary.points;
    let downloads = download_costs(input)?;
    let history = |point: &Point| History {
        batches: Batches::new(settings::has_dependent_rounds(&point.settings)),
        fees: Fees::of(&point.settings),
        ..History::default()
    };
    let mut histories: Vec<History> = points.iter().map(history).collect();
    for row in round_rows(input)? {
        let row = row?;
        // After a kill, the rows may be ahead of the summary.
        let counted = points.get(row.point).and_then(|point| point.rounds);
        if counted.is_some_and(|rounds| row.round <= rounds) {
            let download_cost = downloads.get(&(row.point, row.round)).unwrap_or(&0.0);
            histories[row.point].add(&row, *download_cost, lengths);
        }
    }
    for (index, (history, point)) in histories.iter().zip(points).enumerate() {
        ensure!(
            history.fits(point),
            "the rows of its point {index} do not add up to its summary"
        );
    }
    Ok(histories)
}

impl History {
    fn add(&mut self, row: &RoundRow, download_cost: f64, lengths: &BTreeSet<u64>) {
        let time = rounded_time(row.time);
        let cost = row.cost + download_cost + self.fees.of_round(row);
        self.batches.add_round(row, cost, time - self.time);
        self.time = time;
        self.cost += cost;
        (time.to_bits(), &row.lost_slots).hash(&mut self.losses);
        let rounds = self.batches.rounds();
        if lengths.contains(&rounds) {
            self.fingerprints.push((rounds, self.losses.finish()));
        }
    }

    fn fits(&self, point: &Point) -> bool {
        let rate = point.per_unit_time.map_or(0.0, |cost| cost.total.mean);
        let cost = rate * self.time;
        self.batches.rounds() == point.rounds.unwrap_or(0)
            && (cost - self.cost).abs() <= 1e-6 * cost
    }
}

/// Adds up the cost of downloads by point and round.
fn download_costs(input: &Input) -> Result<BTreeMap<(usize, u64), f64>> {
    let mut costs = BTreeMap::new();
    let points = &input.summary.points;
    if points.iter().any(|point| point.downloads.is_some()) {
        for row in reader::rows::<DownloadRow>(&input.given)? {
            let row = row?;
            *costs.entry((row.point, row.round)).or_default() += row.cost;
        }
    }
    Ok(costs)
}

fn round_rows(input: &Input) -> Result<Box<dyn Iterator<Item = Result<RoundRow>> + '_>> {
    if input.given.join(Sheet::Rounds.name()).exists() {
        return Ok(Box::new(reader::rows(&input.given)?));
    }
    Ok(Box::new(rounds_from_repairs(input)?.into_iter().map(Ok)))
}

/// Makes the rounds of a folder without rounds.csv. A round without a repair lost nothing, unless a
/// slot stayed vacant through it; such a round then passes for another, and the point is not
/// paired.
fn rounds_from_repairs(input: &Input) -> Result<Vec<RoundRow>> {
    let mut repaired = BTreeMap::<(usize, u64), RoundRow>::new();
    for row in reader::rows::<RepairRow>(&input.given)? {
        let row = row?;
        repaired.entry((row.point, row.round)).or_default().add(row);
    }
    let mut rows = Vec::new();
    for (index, point) in input.summary.points.iter().enumerate() {
        let with_repairs = repaired.range((index, 0)..=(index, u64::MAX)).count() as u64;
        let rounds = point.rounds.unwrap_or(0);
        ensure!(
            point
                .empty_rounds
                .is_none_or(|empty| rounds.checked_sub(with_repairs) == Some(empty)),
            "it has no rounds.csv, and the repairs of its point {index} do not fit its summary"
        );
        for round in 1..=rounds {
            let mut row = repaired.remove(&(index, round)).unwrap_or_default();
            row.point = index;
            row.round = round;
            if row.repairs == 0 {
                row.time = round as f64 * point.delta;
            }
            rows.push(row);
        }
    }
    Ok(rows)
}
