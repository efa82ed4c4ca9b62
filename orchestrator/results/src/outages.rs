//! Counts and times the outages of one point. An outage lasts while the live slots do not determine
//! the file.

use crate::batches::Mean;
use crate::sheet::RoundRow;
use crate::statistics::{self, Z};
use crate::summary::{Estimate, Mttdl, Point};

#[derive(Default)]
pub struct Outages {
    rounds: u64,
    count: u64,
    /// This says whether the last round ended in an outage.
    was_undecodable: bool,
    /// This says whether an undecodable round was stored without its time.
    has_gap: bool,
    time_outside: f64,
    unavailable: Mean,
    /// Outages per unit of time outside them.
    rate: Mean,
}

impl Outages {
    /// Adds a round that began at `start`.
    pub fn add(&mut self, start: f64, round: &RoundRow) {
        let end = round.time;
        let is_undecodable = round.floor_bs_bytes > 0;
        self.has_gap |= is_undecodable && round.undecodable_from.is_none();
        let (begun, inside, outside) = match round.outages.zip(round.outage_time) {
            Some((begun, time)) => (begun, time, (end - start - time).max(0.0)),
            None => {
                let from = round.undecodable_from.unwrap_or(end).max(start).min(end);
                // The last round may have waited, or lacked newcomers, and so not ended its outage.
                let goes_on = self.was_undecodable && from == start;
                let begins = is_undecodable && !goes_on;
                (u64::from(begins), end - from, from - start)
            }
        };
        self.rounds += 1;
        self.count = self.count.saturating_add(begun);
        self.was_undecodable = is_undecodable;
        self.time_outside += outside;
        self.unavailable.add(round, inside, end - start);
        self.rate.add(round, begun as f64, outside);
    }

    /// Fills in `outages`, `unavailable` and `mttdl`.
    pub fn report(&self, point: &mut Point, are_dependent: bool) {
        let is_known = self.rounds > 0 && !self.has_gap;
        point.outages = is_known.then_some(self.count);
        point.unavailable = is_known.then(|| {
            let from_rounds = self.unavailable.estimate(are_dependent);
            unavailable(from_rounds, self.count, self.rounds)
        });
        point.mttdl = is_known.then(|| {
            let rate_width = self.rate.estimate(true).ci95.filter(|_| are_dependent);
            let clustering = clustering(self.count, self.time_outside, rate_width);
            mttdl(self.count, self.time_outside, clustering)
        });
    }
}

/// Widens the interval of a share of time, which a few outages would leave too narrow. With no
/// outage at all, it reaches as far as that of the share of undecodable rounds.
pub fn unavailable(share: Estimate, outages: u64, rounds: u64) -> Estimate {
    let least = if outages == 0 {
        statistics::share(0, rounds).ci95
    } else {
        let [_, most] = statistics::ends_of_count(outages as f64);
        // The count is certain if every round has an outage.
        let others = 1.0 - outages as f64 / rounds as f64;
        Some(share.mean * (most / outages as f64 - 1.0) * others.max(0.0).sqrt())
    };
    let widths = share.ci95.into_iter().chain(least);
    let widest = share.mean.max(1.0 - share.mean);
    Estimate::new(share.mean, widths.reduce(f64::max).map(|it| it.min(widest)))
}

/// Returns how many outages tell as much as one independent outage, if their rate is known only
/// within `rate_width`. It is 1 for a Poisson process, and more if outages come in bursts.
pub fn clustering(outages: u64, time_outside: f64, rate_width: Option<f64>) -> f64 {
    let count = outages.max(1) as f64;
    let variance = (rate_width.unwrap_or(0.0) * time_outside / Z).powi(2);
    (variance / count).max(1.0).min(count)
}

/// Returns the mean time to data loss, with the exact interval of a Poisson count.
pub fn mttdl(outages: u64, time_outside: f64, clustering: f64) -> Mttdl {
    let [fewest, most] = statistics::ends_of_count(outages as f64 / clustering);
    let time = time_outside / clustering;
    Mttdl {
        estimate: (outages > 0).then(|| time_outside / outages as f64),
        low: time / most,
        high: Some(time / fewest).filter(|high| high.is_finite()),
    }
}
