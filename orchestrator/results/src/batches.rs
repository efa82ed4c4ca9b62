//! The cost of each round, kept in bounded memory for comparing two points round by round.

use crate::sheet::RoundRow;
use crate::statistics::Ratio;
use crate::summary::Estimate;

/// In a longer run, neighbouring rounds are merged.
const MOST: usize = 1024;
/// Rounds that wait are paired in no more batches than this, so that each has several repairs.
const MOST_WITH_SPANS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Batch {
    cost: f64,
    duration: f64,
}

#[derive(Clone, Default)]
pub struct Batches {
    batches: Vec<Batch>,
    rounds: u64,
    /// A batch holds two to this power of rounds.
    merges: u32,
    /// This says whether neighbouring rounds may be alike.
    pub are_dependent: bool,
    /// This says whether a round has let a slot wait.
    has_spans: bool,
}

impl Batches {
    pub fn new(are_dependent: bool) -> Self {
        Self {
            are_dependent,
            ..Self::default()
        }
    }

    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// Adds a round whose total `cost` is known.
    pub fn add_round(&mut self, round: &RoundRow, cost: f64, duration: f64) {
        self.has_spans |= !round.ends_span();
        self.add(cost, duration);
    }

    pub fn add(&mut self, cost: f64, duration: f64) {
        if self.rounds >> self.merges == MOST as u64 {
            self.merge();
        }
        let position = (self.rounds >> self.merges) as usize;
        self.batches.resize(position + 1, Batch::default());
        self.batches[position].cost += cost;
        self.batches[position].duration += duration;
        self.rounds += 1;
    }

    fn merge(&mut self) {
        self.batches = self.batches.chunks(2).map(sum).collect();
        self.merges += 1;
    }

    pub fn time(&self) -> f64 {
        sum(&self.batches).duration
    }

    /// Widens an interval that took the rounds to be independent, if ten long stretches of them
    /// differ more than that allows.
    pub fn allow_for_drift(&self, independent: Estimate) -> Estimate {
        let mut stretches = Ratio::default();
        for stretch in self
            .batches
            .chunks(self.batches.len().div_ceil(10).max(1))
            .map(sum)
        {
            stretches.add(stretch.cost, stretch.duration);
        }
        let widths = independent
            .ci95
            .into_iter()
            .chain(stretches.estimate().ci95);
        Estimate::new(independent.mean, widths.reduce(f64::max))
    }

    /// Returns the cost per unit of time.
    fn rate(&self) -> f64 {
        sum(&self.batches).cost / self.time()
    }

    /// Returns how far each batch pulls the rate.
    fn pulls(&self) -> Vec<f64> {
        let rate = self.rate();
        let time = self.time();
        let pull = |batch: &Batch| (batch.cost - rate * batch.duration) / time;
        self.batches.iter().map(pull).collect()
    }

    /// Returns how many batches the variance really rests on. It is small while a few rare rounds
    /// make up most of it, and infinite if the cost has never varied.
    pub fn effective_count(&self) -> f64 {
        let rate = self.rate();
        let squares: Vec<f64> = self
            .pulls()
            .iter()
            .map(|pull| (pull / rate).powi(2))
            .collect();
        let variance: f64 = squares.iter().sum();
        if variance < 1e-18 {
            return f64::INFINITY;
        }
        variance.powi(2) / squares.iter().map(|square| square.powi(2)).sum::<f64>()
    }

    /// Returns our cost per unit of time less that of `other`, whose rounds met the same losses as
    /// far as both go. Pairing them takes the luck of those losses out of the interval.
    pub fn difference(&self, other: &Self) -> Estimate {
        let mut ours = self.clone();
        let mut theirs = other.clone();
        while ours.merges < theirs.merges {
            ours.merge();
        }
        while theirs.merges < ours.merges {
            theirs.merge();
        }
        // A round that waits is followed by one that repairs, so short batches overstate the noise.
        let has_spans = ours.has_spans || theirs.has_spans;
        while has_spans && ours.batches.len().min(theirs.batches.len()) > MOST_WITH_SPANS {
            ours.merge();
            theirs.merge();
        }
        let our_pulls = ours.pulls();
        let their_pulls = theirs.pulls();
        let longer = our_pulls.len().max(their_pulls.len());
        let mut differences = Ratio::default();
        let mut stretches = Self::default();
        for position in 0..longer {
            let pull = |pulls: &[f64]| pulls.get(position).copied().unwrap_or(0.0);
            let difference = (pull(&our_pulls) - pull(&their_pulls)) * longer as f64;
            differences.add(difference, 1.0);
            stretches.add(difference, 1.0);
        }
        let mut differences = differences.estimate();
        if self.are_dependent || other.are_dependent {
            differences = stretches.allow_for_drift(differences);
        }
        // A few batches of the shorter one would show too little of its noise.
        let can_tell =
            our_pulls.len() == their_pulls.len() || our_pulls.len().min(their_pulls.len()) >= 30;
        Estimate::new(
            ours.rate() - theirs.rate(),
            differences.ci95.filter(|_| can_tell),
        )
    }
}

/// A mean is a figure that each round adds to. Its interval takes the spans to be independent.
#[derive(Default)]
pub(crate) struct Mean {
    spans: Ratio,
    /// This is the sum of the rounds since the last span ended.
    open_span: Option<Batch>,
    batches: Batches,
}

impl Mean {
    /// Adds a round's `value` and `weight`.
    pub fn add(&mut self, round: &RoundRow, value: f64, weight: f64) {
        let mut span = self.open_span.take().unwrap_or_default();
        span.cost += value;
        span.duration += weight;
        if round.ends_span() {
            self.spans.add(span.cost, span.duration);
        } else {
            self.open_span = Some(span);
        }
        self.batches.add(value, weight);
    }

    pub fn estimate(&self, may_drift: bool) -> Estimate {
        let mut spans = self.spans;
        if let Some(span) = self.open_span {
            spans.add(span.cost, span.duration);
        }
        if may_drift {
            self.batches.allow_for_drift(spans.estimate())
        } else {
            spans.estimate()
        }
    }
}

fn sum(batches: &[Batch]) -> Batch {
    Batch {
        cost: batches.iter().map(|batch| batch.cost).sum(),
        duration: batches.iter().map(|batch| batch.duration).sum(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
        assert!(ours.batches.len() <= MOST && (ours.difference(&theirs).mean - 1.5).abs() < 1e-9);
    }

    #[test]
    fn rounds_that_only_one_point_has_count_as_noise() {
        let alternating = |rounds: u32| {
            let mut batches = Batches::default();
            for round in 0..rounds {
                batches.add(f64::from(round % 2) * 2.0, 1.0);
            }
            batches
        };
        // With a variance of 1 per round, that of the difference is 1/200 − 1/800.
        let width = alternating(200).difference(&alternating(800)).ci95.unwrap();
        assert!(
            (width / (1.964 * (0.005f64 - 0.00125).sqrt()) - 1.0).abs() < 0.01,
            "{width}"
        );
        assert_eq!(alternating(4).difference(&alternating(800)).ci95, None);
    }
}
