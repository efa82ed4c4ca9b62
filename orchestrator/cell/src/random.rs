//! Poisson arrivals with random stays.

use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, Gamma, StandardNormal};
use statrs::function::gamma::gamma;

use crate::Stay;

/// The distribution of a stay, scaled to mean 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Exponential,
    Weibull { shape: f64 },
    LogNormal { sigma: f64 },
}

impl FromStr for Law {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.to_lowercase().replace(' ', "");
        let (name, parameter) = lower.split_once(':').unwrap_or((&lower, ""));
        let usage =
            || format!("stay = {text:?}: write exponential, weibull:SHAPE or lognormal:SIGMA");
        let number = |least: f64, most: f64| -> Result<f64> {
            let value = parameter.parse().ok().with_context(usage)?;
            ensure!(
                (least..=most).contains(&value),
                "stay = {text:?}: the parameter must be {least} to {most}"
            );
            Ok(value)
        };
        match name {
            "exponential" if parameter.is_empty() => Ok(Self::Exponential),
            "weibull" => Ok(Self::Weibull {
                shape: number(0.2, 20.0)?,
            }),
            "lognormal" | "log-normal" => Ok(Self::LogNormal {
                sigma: number(0.01, 4.0)?,
            }),
            _ => anyhow::bail!(usage()),
        }
    }
}

impl Law {
    pub fn is_exponential(self) -> bool {
        self == Self::Exponential || self == Self::Weibull { shape: 1.0 }
    }

    fn whole(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Exponential => rng.sample(Exp1),
            Self::Weibull { shape } => {
                rng.sample::<f64, _>(Exp1).powf(1.0 / shape) / gamma(1.0 + 1.0 / shape)
            }
            Self::LogNormal { sigma } => {
                (sigma * rng.sample::<f64, _>(StandardNormal) - sigma * sigma / 2.0).exp()
            }
        }
    }

    /// Draws the rest of a stay that is under way: a uniform share of a length-biased stay.
    /// Starting the first devices with this puts the cell in its steady state from round one.
    fn remaining(self, rng: &mut ChaCha8Rng) -> f64 {
        let biased = match self {
            Self::Exponential => return self.whole(rng),
            Self::Weibull { shape } => {
                let power = Gamma::new(1.0 + 1.0 / shape, 1.0).map_or(1.0, |law| rng.sample(law));
                power.powf(1.0 / shape) / gamma(1.0 + 1.0 / shape)
            }
            Self::LogNormal { sigma } => self.whole(rng) * (sigma * sigma).exp(),
        };
        biased * (1.0 - rng.random::<f64>())
    }
}

#[derive(Clone, Copy)]
pub struct Random {
    pub devices: usize,
    pub departure_rate: f64,
    pub arrival_rate: f64,
    pub law: Law,
}

impl Random {
    pub fn stays(self, mut rng: ChaCha8Rng) -> impl Iterator<Item = Stay> {
        // No stay is too short to show in floating point, so a written trace holds them all.
        let stay = move |arrival: f64, length: f64| Stay {
            arrival,
            departure: (arrival + length / self.departure_rate).max(arrival.next_up()),
        };
        let mut first: Vec<Stay> = (0..self.devices)
            .map(|_| stay(0.0, self.law.remaining(&mut rng)))
            .collect();
        first.sort_by(|a, b| a.departure.total_cmp(&b.departure));
        let mut now = 0.0;
        first.into_iter().chain(std::iter::from_fn(move || {
            now += rng.sample::<f64, _>(Exp1) / (self.devices as f64 * self.arrival_rate);
            now.is_finite().then(|| stay(now, self.law.whole(&mut rng)))
        }))
    }
}
