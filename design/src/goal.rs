//! The cell that a code is designed for, and what the code must satisfy.

use std::fmt;
use std::str::FromStr;

use cellcache_codes::{Cooperation, Error, Planner};

/// The most symbols per slot, for a rate that no fewer can give.
const MOST_SYMBOLS: usize = 12;
/// The usual range of symbols per slot.
const USUAL_SYMBOLS: std::ops::RangeInclusive<usize> = 2..=8;

/// A code rate k/n, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    data: usize,
    all: usize,
}

impl Rate {
    /// Returns the number of checks for `symbols` symbols, if that is a whole number.
    pub fn checks_for(self, symbols: usize) -> Option<usize> {
        let is_whole = symbols.is_multiple_of(self.all);
        is_whole.then(|| symbols / self.all * (self.all - self.data))
    }

    /// Returns the numbers of symbols per slot that the search tries.
    pub(crate) fn symbols_per_slot(self) -> Vec<usize> {
        let usual = USUAL_SYMBOLS.filter(|&symbols| self.checks_for(symbols).is_some());
        let usual: Vec<usize> = usual.collect();
        if usual.is_empty() {
            vec![self.all]
        } else {
            usual
        }
    }

    fn value(self) -> f64 {
        self.data as f64 / self.all as f64
    }
}

impl FromStr for Rate {
    type Err = Error;

    /// Reads `1/2`, `12/24` or `0.5`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        let number = |text: &str| text.trim().parse().unwrap_or(f64::NAN);
        let value = number(above) / number(below);
        if !(value > 0.0 && value < 1.0) {
            return Err(Error::Invalid(
                "write k/n as a fraction between 0 and 1, as in 1/2 or 0.75".into(),
            ));
        }
        let mut nearest = Self { data: 1, all: 2 };
        for all in 3..=MOST_SYMBOLS {
            for data in 1..all {
                let rate = Self { data, all };
                if (rate.value() - value).abs() < (nearest.value() - value).abs() - 1e-12 {
                    nearest = rate;
                }
            }
        }
        if (nearest.value() - value).abs() > 1e-9 {
            return Err(Error::Invalid(format!(
                "a slot has at most {MOST_SYMBOLS} symbols, which cannot give this rate; the \
                 nearest is {nearest}"
            )));
        }
        Ok(nearest)
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.data, self.all)
    }
}

/// The cell and the limits to design for. The search minimises the cost per unit of time.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The code has exactly this rate.
    pub rate: Rate,
    /// The number of slots, m, which must be at least 2.
    pub slots: usize,
    /// The chance that a slot is lost within one round. At 0, each round loses exactly one.
    pub loss_chance: f64,
    /// The price of a link between devices.
    pub d2d_price: f64,
    /// The price of a link from the base station.
    pub bs_price: f64,
    /// The planner, which must not be a program.
    pub planner: Planner,
    /// How the newcomers help each other.
    pub cooperation: Cooperation,
    /// The largest share of rounds after which the devices may lack the file.
    pub max_undecodable: Option<f64>,
}

impl Goal {
    /// Returns the probability that a round loses each number of slots, from none.
    pub(crate) fn loss_chances(&self) -> Vec<f64> {
        let mut chances = vec![0.0; self.slots + 1];
        if self.loss_chance == 0.0 {
            chances[1] = 1.0;
            return chances;
        }
        chances[0] = 1.0;
        for _ in 0..self.slots {
            for lost in (0..=self.slots).rev() {
                let one_fewer = if lost > 0 { chances[lost - 1] } else { 0.0 };
                chances[lost] += self.loss_chance * (one_fewer - chances[lost]);
            }
        }
        chances
    }

    /// Returns the most slots that any code of this rate can lose and still decode.
    pub(crate) fn most_lost(&self) -> usize {
        self.slots * (self.rate.all - self.rate.data) / self.rate.all
    }

    /// Returns a lower bound on the share of undecodable rounds, for any code of this rate.
    pub fn least_undecodable(&self) -> f64 {
        self.loss_chances()[self.most_lost() + 1..].iter().sum()
    }
}
