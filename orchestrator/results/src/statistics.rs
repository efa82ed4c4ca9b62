//! Estimators that take constant memory, however many rounds there are.

use std::collections::BTreeMap;
use std::time::Duration;

use statrs::distribution::{ContinuousCDF, Gamma, StudentsT};

use crate::summary::{Estimate, Percentiles};

/// The normal quantile of a 95 % interval.
pub(crate) const Z: f64 = 1.959_963_984_540_054;

/// This estimates Σ value / Σ weight over rounds. With equal weights this is the mean and Student's
/// interval; with unequal ones, such as the lengths of rounds at Δ = 0, it is the ratio estimator.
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
        let width = student(self.count).map(|factor| factor * error);
        Estimate::new(mean, width.filter(|width| width.is_finite()))
    }
}

/// Returns the standard errors in the half-width of a 95 % interval from `count` values.
fn student(count: f64) -> Option<f64> {
    // Past this many degrees of freedom the quantile no longer moves, and is slow to compute.
    let law = StudentsT::new(0.0, 1.0, (count - 1.0).min(1e5)).ok()?;
    Some(law.inverse_cdf(0.975))
}

/// Returns the share of `trials` that were `hits`. The half-width is that of the longer side of
/// Wilson's interval, which unlike Student's does not shrink to nothing when there is no hit.
pub fn share(hits: u64, trials: u64) -> Estimate {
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

/// Returns the ends of a share's interval. They are Wilson's, for the number of trials that gives
/// this half-width on the longer side. So a share that was seen has a lower end above zero.
pub fn ends_of_share(Estimate { mean, ci95 }: Estimate) -> [f64; 2] {
    const MOST_PULL: f64 = 1e3;
    let width = ci95.unwrap_or(0.0);
    if mean > 0.5 && mean <= 1.0 {
        let [low, high] = ends_of_share(Estimate::new(1.0 - mean, ci95));
        return [(1.0 - high).max(mean * mean / MOST_PULL), 1.0 - low];
    }
    let high = mean + width;
    if high == 0.0 {
        return [0.0, 0.0];
    }
    // Both ends solve (p − mean)² = pull × p (1 − p), so their product is mean² / (1 + pull).
    // Rounds that depend on each other can give a width that no number of trials does.
    let pull = if high < 1.0 {
        width * width / (high * (1.0 - high))
    } else {
        MOST_PULL
    };
    [mean * mean / ((1.0 + pull) * high), high.min(1.0)]
}

/// Returns the ends of Garwood's 95 % interval for the mean of a Poisson count.
pub fn ends_of_count(count: f64) -> [f64; 2] {
    // For a large count, the normal interval is the same and far quicker.
    if count > 1e5 {
        return [count - Z * count.sqrt(), count + Z * count.sqrt()];
    }
    let quantile = |shape: f64, p: f64| Gamma::new(shape, 1.0).map_or(0.0, |it| it.inverse_cdf(p));
    [quantile(count, 0.025), quantile(count + 1.0, 0.975)]
}

/// This says how the seeds of one point relate.
#[derive(Clone, Copy)]
pub enum Replicates {
    Independent,
    SameChurn,
}

/// Makes one estimate from those of several seeds, each with its weight. The interval is what their
/// own intervals give, or what the spread between them shows if that is wider: a seed also draws a
/// placement, and its rounds may depend on each other.
pub fn pooled(seeds: &[(f64, Estimate)], replicates: Replicates) -> Estimate {
    if let [(_, only)] = seeds {
        return *only;
    }
    let total: f64 = seeds.iter().map(|(weight, _)| weight).sum();
    let mean: f64 = seeds
        .iter()
        .map(|(weight, seed)| weight / total * seed.mean)
        .sum();
    let mut squares = 0.0;
    let mut widths = Vec::new();
    for (weight, seed) in seeds {
        squares += (weight / total * (seed.mean - mean)).powi(2);
        widths.push(seed.ci95.map(|width| weight / total * width));
    }
    let count = seeds.len() as f64;
    let error_between = (squares * count / (count - 1.0)).sqrt();
    let Some(widths) = widths.into_iter().collect::<Option<Vec<f64>>>() else {
        // Seeds of one round have only their spread to go by.
        return Estimate::new(mean, student(count).map(|factor| factor * error_between));
    };
    let within = match replicates {
        Replicates::Independent => widths.into_iter().fold(0.0, f64::hypot),
        Replicates::SameChurn => widths.into_iter().sum(),
    };
    Estimate::new(mean, Some(within.max(Z * error_between)))
}

/// A histogram counts durations in buckets one percent wide.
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
    fn the_ends_of_an_interval_are_those_of_the_tables() {
        let cases = [
            (ends_of_share(share(19, 100)), [0.125148, 0.277788]),
            (ends_of_share(share(81, 100)), [0.722212, 0.874852]),
            (ends_of_share(share(0, 100)), [0.0, 0.036994]),
            (ends_of_count(0.0), [0.0, 3.688879]),
            (ends_of_count(10.0), [4.795389, 18.390356]),
        ];
        for (found, expected) in cases {
            assert!((found[0] - expected[0]).abs() < 1e-5, "{found:?}");
            assert!((found[1] - expected[1]).abs() < 1e-5, "{found:?}");
        }
        assert!(ends_of_share(Estimate::new(0.2, Some(0.9)))[0] > 0.0);
    }

    #[test]
    fn seeds_narrow_an_interval_unless_they_disagree_or_share_their_churn() {
        let seeds = |means: [f64; 4]| means.map(|mean| (5.0, Estimate::new(mean, Some(2.0))));
        let alike = seeds([10.0; 4]);
        assert_eq!(
            pooled(&alike, Replicates::Independent),
            Estimate::new(10.0, Some(1.0))
        );
        assert_eq!(
            pooled(&alike, Replicates::SameChurn),
            Estimate::new(10.0, Some(2.0))
        );
        // Their standard error is √(100/3).
        let apart = pooled(&seeds([0.0, 0.0, 20.0, 20.0]), Replicates::Independent);
        assert!((apart.ci95.unwrap() - Z * (100.0f64 / 3.0).sqrt()).abs() < 1e-9);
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
