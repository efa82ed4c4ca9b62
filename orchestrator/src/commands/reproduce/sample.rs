//! The per-round figures of finished experiments, and intervals for any function of their means.

use std::collections::BTreeMap;
use std::ops::RangeBounds;
use std::path::Path;

use anyhow::{Context, Result};
use cellcache_results::reader;
use cellcache_results::sheet::RepairRow;
use cellcache_results::summary::{Point, Summary};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RESAMPLES: u64 = 400;
/// The file of every experiment, for a summary that does not give its size.
const FILE_BYTES: u64 = 128 << 10;

/// All values except `per_time` are normalised, and per lost node.
#[derive(Clone, Copy, Default)]
pub struct Figures {
    pub d2d: f64,
    pub bs: f64,
    pub cost: f64,
    pub floor: f64,
    /// This is the cost of all repairs per unit of time, in prices times files.
    pub per_time: f64,
}

impl Figures {
    fn add(&mut self, other: Self, weight: f64) {
        self.d2d += weight * other.d2d;
        self.bs += weight * other.bs;
        self.cost += weight * other.cost;
        self.floor += weight * other.floor;
        self.per_time += weight * other.per_time;
    }
}

/// A sample holds points, each with its values for every round.
#[derive(Default)]
pub struct Sample(Vec<(Point, Vec<Figures>)>);

/// A key selects one curve over Δ.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub code: &'a str,
    pub planner: &'a str,
    pub placement: &'a str,
    pub cooperation: &'a str,
    pub price: f64,
}

/// Selects the curve of `code` under the paper's rules.
pub fn key(code: &str, price: f64) -> Key<'_> {
    Way::PAPER.key(code, price)
}

/// A way says how repairs are made.
#[derive(Clone, Copy)]
pub struct Way {
    pub planner: &'static str,
    pub cooperation: &'static str,
}

impl Way {
    pub const PAPER: Self = Self::new("paper", "alone");
    pub const CHEAPEST: Self = Self::new("cheapest", "alone");
    pub const TOGETHER: Self = Self::new("cheapest", "together");

    pub const fn new(planner: &'static str, cooperation: &'static str) -> Self {
        Self {
            planner,
            cooperation,
        }
    }

    pub fn key(self, code: &str, price: f64) -> Key<'_> {
        Key {
            code,
            planner: self.planner,
            placement: "contiguous",
            cooperation: self.cooperation,
            price,
        }
    }

    pub fn name(self) -> String {
        match self.cooperation {
            "alone" => self.planner.into(),
            other => format!("{} {other}", self.planner),
        }
    }
}

impl Sample {
    pub fn read(folder: &Path, summary: &Summary) -> Result<Self> {
        let empty = |point: &Point| {
            vec![(Figures::default(), 0.0); point.rounds.unwrap_or(0).min(1 << 20) as usize]
        };
        let mut totals: Vec<Vec<(Figures, f64)>> = summary.points.iter().map(empty).collect();
        let path = folder.join("repairs.csv");
        let mut read = || -> Result<()> {
            for row in reader::rows::<RepairRow>(folder)? {
                let row = row?;
                let total = totals
                    .get_mut(row.point)
                    .and_then(|rounds| rounds.get_mut(row.round.checked_sub(1)? as usize));
                let (sum, repairs) =
                    total.context("a row is for a round that the summary lacks")?;
                sum.add(
                    Figures {
                        d2d: row.d2d_bytes as f64,
                        bs: row.bs_bytes as f64,
                        cost: row.cost,
                        floor: row.floor_bs_bytes as f64,
                        per_time: 0.0,
                    },
                    1.0,
                );
                *repairs += 1.0;
            }
            Ok(())
        };
        read().with_context(|| format!("cannot read {}", path.display()))?;
        let point = |(point, rounds): (&Point, Vec<(Figures, f64)>)| {
            // The paper scales its 23-slot code by 23/24, to set it beside the 24-slot ones.
            let scale = if point.code == "msr-hr:23,18" {
                23.0 / 24.0
            } else {
                1.0
            };
            let file_bytes = point.file_bytes.unwrap_or(FILE_BYTES) as f64;
            let per_lost_node = |(sum, repairs): (Figures, f64)| {
                let mut mean = Figures::default();
                mean.add(sum, scale / point.unit_bytes / repairs.max(1.0));
                mean.per_time = sum.cost / file_bytes / point.delta;
                mean
            };
            let means = rounds.into_iter().map(per_lost_node).collect();
            (point.clone(), means)
        };
        Ok(Self(summary.points.iter().zip(totals).map(point).collect()))
    }

    /// Returns both samples, cut to the rounds that they share. With one seed, those met the same
    /// losses.
    pub fn beside(&self, other: &Self) -> Self {
        let points = || self.0.iter().chain(&other.0);
        let rounds = points().map(|(_, rounds)| rounds.len()).min().unwrap_or(0);
        let cut = points().map(|(point, all)| (point.clone(), all[..rounds].to_vec()));
        Self(cut.collect())
    }

    /// Returns a point with this code and Δ, for the figures that no way of repairing changes.
    pub fn point(&self, code: &str, delta: f64) -> Option<&Point> {
        let mut points = self.0.iter().map(|(point, _)| point);
        points.find(|point| point.code == code && point.delta == delta)
    }

    pub fn means(&self) -> Means<'_> {
        Means {
            sample: self,
            resample: None,
        }
    }

    /// Returns a figure, and its 95 % bootstrap interval over rounds.
    pub fn estimate(&self, figure: impl Fn(&Means) -> f64) -> (f64, [f64; 2]) {
        let mut means = self.means();
        let value = figure(&means);
        let mut values = Vec::new();
        for seed in 0..RESAMPLES {
            means.resample = Some(seed);
            values.push(figure(&means));
        }
        values.sort_by(f64::total_cmp);
        let tail = values.len() / 40;
        (value, [values[tail], values[values.len() - 1 - tail]])
    }

    /// Writes the [`estimate`](Self::estimate) of a figure as in "1.5 ± 0.2".
    pub fn with_interval(&self, decimals: usize, figure: impl Fn(&Means) -> f64) -> String {
        let (value, [low, high]) = self.estimate(figure);
        format!("{value:.decimals$} ± {:.decimals$}", (high - low) / 2.0)
    }
}

/// These are the means of a sample, or of one resample of its rounds.
pub struct Means<'a> {
    sample: &'a Sample,
    resample: Option<u64>,
}

impl Means<'_> {
    /// Returns the mean at each Δ, ascending.
    pub fn curve(&self, key: Key) -> Vec<(f64, Figures)> {
        self.curve_within(key, ..)
    }

    fn curve_within(&self, key: Key, deltas: impl RangeBounds<f64>) -> Vec<(f64, Figures)> {
        let is_on = |p: &Point| {
            deltas.contains(&p.delta)
                && (&*p.code, &*p.planner, &*p.placement, p.cost_bs)
                    == (key.code, key.planner, key.placement, key.price)
                && p.cooperation == key.cooperation
        };
        let mut curve = BTreeMap::new();
        for (point, rounds) in self.sample.0.iter().filter(|(point, _)| is_on(point)) {
            // Points at one Δ met the same losses, so a resample draws the same rounds for each.
            let mut rng = self.resample.map(|seed| {
                ChaCha8Rng::seed_from_u64(seed ^ point.delta.to_bits().rotate_left(20))
            });
            let mut mean = Figures::default();
            for round in 0..rounds.len() {
                let round = rng
                    .as_mut()
                    .map_or(round, |rng| rng.random_range(0..rounds.len()));
                mean.add(rounds[round], 1.0 / rounds.len() as f64);
            }
            curve.insert(point.delta.to_bits(), (point.delta, mean));
        }
        curve.into_values().collect()
    }

    /// Returns the sum over the Δ in `deltas`.
    pub fn sum(&self, key: Key, deltas: impl RangeBounds<f64>) -> Figures {
        let mut sum = Figures::default();
        for (_, mean) in self.curve_within(key, deltas) {
            sum.add(mean, 1.0);
        }
        sum
    }
}

/// Returns how much less `ours` is than `theirs`, in percent.
pub fn saved(ours: f64, theirs: f64) -> f64 {
    if ours == theirs {
        0.0
    } else {
        100.0 * (1.0 - ours / theirs)
    }
}
