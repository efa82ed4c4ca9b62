//! A job in few bytes.
//!
//! A [`Job`] lists every holder and price, so a round's orders would grow with the square of the
//! slots. A [`Brief`] has a bit per slot and the prices in runs. Its node plans from that, and then
//! asks the orchestrator [`WhoHolds`] those of its helpers' slots that it does not know yet.

use cellcache_codes::{Prices, Slot};
use serde::{Deserialize, Serialize};

use super::Job;
use crate::Error;

/// A job without its holders' addresses.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Brief {
    /// The job's lists of holders and of D2D prices are empty.
    job: Job,
    /// From the lowest bit of the first byte on: whether each slot has no holder within reach.
    vacant: Vec<u8>,
    /// Each D2D price, and for how many slots in a row it holds.
    price_runs: Vec<(f64, u32)>,
    /// Whether every holder that the node has been told of still has its slot, unless that is
    /// vacant. If not, the node forgets them all.
    pub answers_hold: bool,
}

/// What a node asks during such a job, on a stream of its own. The answer is an `Option<Peer>` for
/// each slot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WhoHolds(pub Vec<Slot>);

impl Brief {
    /// Returns the short form of `job`.
    pub fn of(job: &Job) -> Self {
        let mut vacant = vec![0; job.holders.len().div_ceil(8)];
        for (slot, holder) in job.holders.iter().enumerate() {
            vacant[slot / 8] |= u8::from(holder.is_none()) << (slot % 8);
        }
        let runs = job.prices.d2d.chunk_by(|one, next| one == next);
        Self {
            job: Job {
                holders: Vec::new(),
                prices: Prices::uniform(0, 0.0, job.prices.bs),
                ..*job
            },
            vacant,
            price_runs: runs.map(|run| (run[0], run.len() as u32)).collect(),
            answers_hold: false,
        }
    }

    /// Returns the job with all its prices and no holders, and which of the `slots` are vacant.
    pub fn expand(self, slots: usize) -> Result<(Job, Vec<bool>), Error> {
        let priced: u64 = self
            .price_runs
            .iter()
            .map(|&(_, count)| u64::from(count))
            .sum();
        if priced != slots as u64 || self.vacant.len() != slots.div_ceil(8) {
            return Err(Error::Malformed(format!(
                "the job is not for {slots} slots"
            )));
        }
        let mut job = self.job;
        let repeat = |(price, count): (f64, u32)| std::iter::repeat_n(price, count as usize);
        job.prices.d2d = self.price_runs.into_iter().flat_map(repeat).collect();
        let is_vacant = |slot: usize| self.vacant[slot / 8] >> (slot % 8) & 1 == 1;
        Ok((job, (0..slots).map(is_vacant).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame;
    use crate::message::{JobId, NodeId, Peer, Task};
    use crate::stripes::Digest;

    #[test]
    fn a_brief_is_short_and_loses_only_the_addresses() {
        let peer = Peer {
            id: NodeId(7),
            address: ([127, 0, 0, 1], 7400).into(),
        };
        let mut prices = Prices::uniform(4093, 1.0, 12.0);
        prices.d2d[100..900].fill(2.5);
        let job = Job {
            id: JobId(1),
            task: Task::Repair(Slot(5)),
            holders: (0..4093)
                .map(|slot| (slot % 5 != 0).then_some(peer))
                .collect(),
            base_station: Some(peer),
            prices,
            digest: Digest([9; 32]),
        };
        let bytes = frame::encode(&Brief::of(&job)).unwrap();
        assert!(bytes.len() < 700, "{}", bytes.len());

        let brief: Brief = frame::decode(&bytes).unwrap();
        assert!(brief.clone().expand(4094).is_err());
        let (expanded, vacant) = brief.expand(4093).unwrap();
        assert!(
            vacant
                .into_iter()
                .eq(job.holders.iter().map(Option::is_none))
        );
        assert_eq!(expanded.prices, job.prices);
    }
}
