//! When rounds repair. Under a threshold, the number of vacant slots is a Markov chain.

use crate::counting::departures;

/// A round comes every Δ, and repairs all vacant slots if at least `threshold` are vacant. Periodic
/// repair has the threshold 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// μ, which is one over the mean stay.
    pub departure_rate: f64,
    /// Δ. At 0, each departure of a holder starts a round.
    pub delta: f64,
    /// L. A value above the number of slots counts as that number.
    pub threshold: usize,
}

/// The long-run behaviour of the rounds of one schedule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repairs {
    /// `chances[x]` is the probability that a round repairs x slots. It is zero below the threshold.
    pub chances: Vec<f64>,
    /// The mean time between two rounds.
    pub round_length: f64,
}

impl Schedule {
    /// Creates a schedule. A threshold of 0 counts as 1.
    pub fn new(departure_rate: f64, delta: f64, threshold: usize) -> Self {
        Self {
            departure_rate,
            delta,
            threshold: threshold.max(1),
        }
    }

    /// Returns what the rounds repair, if there is always a device for each of the `slots`.
    pub fn repairs(self, slots: usize) -> Repairs {
        let threshold = self.threshold.min(slots);
        let starts = self.starts(slots, &[1.0]);
        let mut chances = vec![0.0; slots + 1];
        if self.delta == 0.0 {
            let holders = |vacant: usize| starts[vacant] * (slots - vacant) as f64;
            let mean_holders: f64 = (0..threshold).map(holders).sum();
            chances[threshold] = holders(threshold.saturating_sub(1)) / mean_holders;
            let round_length = (mean_holders * self.departure_rate).recip();
            return Repairs {
                chances,
                round_length,
            };
        }
        for (waiting, &share) in starts[..threshold].iter().enumerate() {
            let leaving = departures(slots - waiting, self.departure_rate * self.delta);
            for vacant in threshold..=slots {
                chances[vacant] += share * leaving[vacant - waiting];
            }
        }
        Repairs {
            chances,
            round_length: self.delta,
        }
    }

    /// Returns the share of the rounds that start with each number of vacant slots. At Δ = 0, it is
    /// the share of the time.
    ///
    /// `unfilled[x]` is the share of the time in which a repair would lack x devices. Such a lack is
    /// taken to last for several repairs.
    pub(crate) fn starts(self, slots: usize, unfilled: &[f64]) -> Vec<f64> {
        let threshold = self.threshold.min(slots);
        let mut starts = unfilled.to_vec();
        starts.resize(slots + 1, 0.0);
        if threshold < 2 || self.departure_rate == 0.0 {
            return starts;
        }
        // A span lasts from one repair to the next. This is its length from each state.
        let mut lengths = vec![0.0; threshold];
        for vacant in (0..threshold).rev() {
            let state = self.state(slots - vacant);
            let later = lengths[vacant..].iter().zip(&state.next);
            lengths[vacant] = state.duration + later.map(|(a, b)| a * b).sum::<f64>();
        }
        let mut entries = vec![0.0; threshold];
        for vacant in 0..threshold {
            let state = self.state(slots - vacant);
            let own = entries[vacant] + starts[vacant] / lengths[vacant];
            for (later, chance) in entries[vacant..].iter_mut().zip(&state.next) {
                *later += own * chance;
            }
            starts[vacant] = own * state.duration;
        }
        starts
    }

    /// Describes the state with this many `holders`.
    fn state(self, holders: usize) -> State {
        let stays = self.departure_rate * self.delta;
        // In so short a round, two holders never leave together.
        if stays < 1e-100 {
            return State {
                duration: 1.0 / holders as f64,
                next: vec![0.0, 1.0],
            };
        }
        let someone_leaves = -(-stays * holders as f64).exp_m1();
        let mut next = departures(holders, stays);
        next[0] = 0.0;
        for chance in &mut next {
            *chance /= someone_leaves;
        }
        State {
            duration: someone_leaves.recip(),
            next,
        }
    }
}

/// A state of the chain is a number of vacant slots below the threshold.
struct State {
    /// The chain stays for this long on average. Only the ratio between two states matters.
    duration: f64,
    /// `next[x]` is the probability that the next state has x more vacant slots.
    next: Vec<f64>,
}
