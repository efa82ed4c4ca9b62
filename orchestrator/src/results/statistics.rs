//! Estimators that take constant memory, however many rounds there are.

use std::collections::BTreeMap;
use std::time::Duration;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::summary::{Estimate, Percentiles};

/// Σ value / Σ weight over rounds. With equal weights this is the mean and Student's interval; with unequal ones, such
/// as the lengths of rounds at Δ = 0, it is the ratio estimator.
#[derive(Clone, Copy, Default)]
pub struct Ratio {
    count: f64,
    value: f64,
    weight: f64,
    /// Welford's sums of products of deviations: value², value × weight, weight².
    moments: [f64; 3],
}

impl Ratio {
    pub fn add(&mut self, value: f64, weight: f64) {
        let (dv, dw) = (value - self.value, weight - self.weight);
        self.count += 1.0;
        self.value += dv / self.count;
        self.weight += dw / self.count;
        self.moments[0] += dv * (value - self.value);
        self.moments[1] += dv * (weight - self.weight);
        self.moments[2] += dw * (weight - self.weight);
    }

    pub fn estimate(&self) -> Estimate {
        let mean = if self.weight > 0.0 { self.value / self.weight } else { 0.0 };
        let residuals = (self.moments[0] - 2.0 * mean * self.moments[1] + mean * mean * self.moments[2]).max(0.0);
        let error = (residuals / (self.count - 1.0) / self.count).sqrt() / self.weight;
        // Past this many degrees of freedom the quantile no longer moves, and is slow to compute.
        let student = StudentsT::new(0.0, 1.0, (self.count - 1.0).min(1e5)).ok();
        Estimate { mean, ci95: student.map(|law| law.inverse_cdf(0.975) * error).filter(|width| width.is_finite()) }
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

    pub fn add(&mut self, time: Duration) {
        let ms = milliseconds(time);
        *self.buckets.entry(ms.max(1e-3).log(Self::STEP).round() as i32).or_default() += 1;
        (self.count, self.sum, self.max) = (self.count + 1, self.sum + ms, self.max.max(ms));
    }

    pub fn percentiles(&self) -> Option<Percentiles> {
        let at = |share: f64| {
            let mut seen = 0;
            let (&bucket, _) = self.buckets.iter().find(|&(_, count)| {
                seen += count;
                seen as f64 >= share * self.count as f64
            })?;
            Some(Self::STEP.powi(bucket).min(self.max))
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
        assert_eq!(ratio.estimate(), Estimate { mean: 0.5, ci95: None });
        [2.0, 3.0, 4.0, 5.0].into_iter().for_each(|value| ratio.add(value, 2.0));
        // t(4) = 2.7764, and the standard error of 1 … 5 is √0.5.
        assert_eq!(ratio.estimate().mean, 1.5);
        assert!((ratio.estimate().ci95.unwrap() - 2.776445 * 0.5f64.sqrt() / 2.0).abs() < 1e-5);
        (0..1_000_000).for_each(|index| ratio.add(f64::from(index % 2) * 4.0, 2.0));
        assert!((ratio.estimate().ci95.unwrap() - 0.00196).abs() < 1e-6);
    }

    #[test]
    fn percentiles_are_within_half_a_percent() {
        let mut histogram = Histogram::default();
        assert_eq!(histogram.percentiles(), None);
        (1..=1000).for_each(|ms| histogram.add(Duration::from_millis(ms)));
        let Percentiles { p50, p99, max, mean, .. } = histogram.percentiles().unwrap();
        assert!((p50 - 500.0).abs() <= 2.5 && (p99 - 990.0).abs() <= 5.0 && (max, mean) == (1000.0, 500.5));
    }
}
