//! Estimators that take constant memory, however many rounds there are.

use std::collections::BTreeMap;
use std::time::Duration;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::summary::{Estimate, Percentiles};

/// Σ value / Σ weight over rounds. With equal weights this is the mean and Student's interval; with
/// unequal ones, such as the lengths of rounds at Δ = 0, it is the ratio estimator.
#[derive(Clone, Copy, Default)]
pub struct Ratio {
    count: f64,
    // The means so far.
    value: f64,
    weight: f64,
    // Welford's sums of products of deviations from those means.
    value_squares: f64,
    products: f64,
    weight_squares: f64,
}

impl Ratio {
    pub fn add(&mut self, value: f64, weight: f64) {
        let value_step = value - self.value;
        let weight_step = weight - self.weight;
        self.count += 1.0;
        self.value += value_step / self.count;
        self.weight += weight_step / self.count;
        self.value_squares += value_step * (value - self.value);
        self.products += value_step * (weight - self.weight);
        self.weight_squares += weight_step * (weight - self.weight);
    }

    pub fn estimate(&self) -> Estimate {
        let mean = if self.weight > 0.0 {
            self.value / self.weight
        } else {
            0.0
        };
        let residuals = (self.value_squares - 2.0 * mean * self.products
            + mean * mean * self.weight_squares)
            .max(0.0);
        let error = (residuals / (self.count - 1.0) / self.count).sqrt() / self.weight;
        // Past this many degrees of freedom the quantile no longer moves, and is slow to compute.
        let student = StudentsT::new(0.0, 1.0, (self.count - 1.0).min(1e5)).ok();
        Estimate {
            mean,
            ci95: student
                .map(|law| law.inverse_cdf(0.975) * error)
                .filter(|width| width.is_finite()),
        }
    }
}

/// The share of `trials` that were `hits`. The half-width is that of the longer side of Wilson's
/// interval, which unlike Student's does not shrink to nothing when there is no hit.
pub fn share(hits: u64, trials: u64) -> Estimate {
    const Z: f64 = 1.959_963_984_540_054;
    let trials = trials as f64;
    let mean = hits as f64 / trials;
    let pull = Z * Z / trials;
    let centre = (mean + pull / 2.0) / (1.0 + pull);
    let radius = Z * ((mean * (1.0 - mean) + pull / 4.0) / trials).sqrt() / (1.0 + pull);
    Estimate {
        mean,
        ci95: Some(radius + (centre - mean).abs()),
    }
}

#[derive(Clone, Copy, Default)]
struct Batch {
    cost: f64,
    duration: f64,
}

/// The cost of each round, kept for comparing two points round by round. In a long run,
/// neighbouring rounds are merged.
#[derive(Default)]
pub struct Batches {
    batches: Vec<Batch>,
    rounds: u64,
    /// A batch holds two to this power of rounds.
    merges: u32,
}

impl Batches {
    const MOST: usize = 1024;

    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    pub fn add(&mut self, cost: f64, duration: f64) {
        if self.rounds >> self.merges == Self::MOST as u64 {
            let merge = |[a, b]: &[Batch; 2]| Batch {
                cost: a.cost + b.cost,
                duration: a.duration + b.duration,
            };
            self.batches = self.batches.as_chunks().0.iter().map(merge).collect();
            self.merges += 1;
        }
        let position = (self.rounds >> self.merges) as usize;
        self.batches.resize(position + 1, Batch::default());
        self.batches[position].cost += cost;
        self.batches[position].duration += duration;
        self.rounds += 1;
    }

    /// The cost per unit of time, and how far each batch pulls it.
    fn rate_and_pulls(&self) -> (f64, impl Iterator<Item = f64>) {
        let time: f64 = self.batches.iter().map(|batch| batch.duration).sum();
        let rate = self.batches.iter().map(|batch| batch.cost).sum::<f64>() / time;
        let mean_duration = time / self.batches.len() as f64;
        (
            rate,
            self.batches
                .iter()
                .map(move |batch| (batch.cost - rate * batch.duration) / mean_duration),
        )
    }

    /// Our cost per unit of time less that of `other`, which has as many rounds. Pairing the rounds
    /// takes the luck of the losses, which both share, out of the interval.
    pub fn difference(&self, other: &Self) -> Estimate {
        let (our_rate, our_pulls) = self.rate_and_pulls();
        let (their_rate, their_pulls) = other.rate_and_pulls();
        let mut differences = Ratio::default();
        for (ours, theirs) in our_pulls.zip(their_pulls) {
            differences.add(ours - theirs, 1.0);
        }
        Estimate {
            mean: our_rate - their_rate,
            ci95: differences.estimate().ci95,
        }
    }
}

/// Durations in buckets one percent wide.
#[derive(Default)]
pub struct Histogram {
    buckets: BTreeMap<i32, u64>,
    count: u64,
    sum: f64,
    max: f64,
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e3
}

impl Histogram {
    const STEP: f64 = 1.01;

    pub fn add(&mut self, ms: f64) {
        *self
            .buckets
            .entry(ms.max(1e-3).log(Self::STEP).round() as i32)
            .or_default() += 1;
        self.count += 1;
        self.sum += ms;
        self.max = self.max.max(ms);
    }

    pub fn percentiles(&self) -> Option<Percentiles> {
        let at = |share: f64| {
            let mut seen = 0;
            for (&bucket, count) in &self.buckets {
                seen += count;
                if seen as f64 >= share * self.count as f64 {
                    return Some(Self::STEP.powi(bucket).min(self.max));
                }
            }
            None
        };
        Some(Percentiles {
            p50: at(0.5)?,
            p90: at(0.9)?,
            p99: at(0.99)?,
            mean: self.sum / self.count as f64,
            max: self.max,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        let mut ratio = Ratio::default();
        ratio.add(1.0, 2.0);
        assert_eq!(
            ratio.estimate(),
            Estimate {
                mean: 0.5,
                ci95: None
            }
        );
        [2.0, 3.0, 4.0, 5.0]
            .into_iter()
            .for_each(|value| ratio.add(value, 2.0));
        // t(4) = 2.7764, and the standard error of 1 … 5 is √0.5.
        assert_eq!(ratio.estimate().mean, 1.5);
        assert!((ratio.estimate().ci95.unwrap() - 2.776445 * 0.5f64.sqrt() / 2.0).abs() < 1e-5);
        (0..1_000_000).for_each(|index| ratio.add(f64::from(index % 2) * 4.0, 2.0));
        assert!((ratio.estimate().ci95.unwrap() - 0.00196).abs() < 1e-6);
    }

    #[test]
    fn a_share_has_an_interval_at_zero() {
        // Wilson's intervals are 0 to 0.036994, and 0.125148 to 0.277788.
        assert!((share(0, 100).ci95.unwrap() - 0.036994).abs() < 1e-6);
        assert!((share(19, 100).ci95.unwrap() - 0.087788).abs() < 1e-6);
        assert!((share(100, 100).ci95.unwrap() - 0.036994).abs() < 1e-6);
    }

    #[test]
    fn pairing_removes_what_two_points_share() {
        let mut ours = Batches::default();
        let mut theirs = Batches::default();
        for (luck, extra) in [
            (900.0, 1.0),
            (0.0, 2.0),
            (70.0, 3.0),
            (5.0, 4.0),
            (300.0, 5.0),
        ] {
            ours.add(luck + extra, 2.0);
            theirs.add(luck, 2.0);
        }
        let difference = ours.difference(&theirs);
        assert!((difference.mean - 1.5).abs() < 1e-9);
        assert!((difference.ci95.unwrap() - 2.776445 * 0.5f64.sqrt() / 2.0).abs() < 1e-5);
        for _ in 0..100_000 {
            ours.add(7.0, 2.0);
            theirs.add(4.0, 2.0);
        }
        assert!(
            ours.batches.len() <= Batches::MOST
                && (ours.difference(&theirs).mean - 1.5).abs() < 1e-9
        );
    }

    #[test]
    fn percentiles_are_within_half_a_percent() {
        let mut histogram = Histogram::default();
        assert_eq!(histogram.percentiles(), None);
        (1..=1000).for_each(|ms| histogram.add(f64::from(ms)));
        let Percentiles {
            p50,
            p99,
            max,
            mean,
            ..
        } = histogram.percentiles().unwrap();
        assert!(
            (p50 - 500.0).abs() <= 2.5
                && (p99 - 990.0).abs() <= 5.0
                && (max, mean) == (1000.0, 500.5)
        );
    }
}
