//! Makes the brief of a job, and tracks which holders the node knows.

use std::collections::BTreeMap;

use cellcache_codes::Slot;
use cellcache_proto::message::{Brief, Job, Peer};

/// One node has been told of these holders, and may remember them.
#[derive(Default)]
pub struct KnownHolders {
    holders: BTreeMap<Slot, Peer>,
    /// A node of an earlier release refuses briefs.
    pub refuses_briefs: bool,
}

impl KnownHolders {
    /// Returns the job as a brief, or `None` if the node refuses briefs.
    pub fn brief(&mut self, job: &Job) -> Option<Brief> {
        if self.refuses_briefs {
            return None;
        }
        let still_holds =
            |(&slot, &told): (&Slot, &Peer)| holder(job, slot).is_none_or(|peer| peer == told);
        let mut brief = Brief::of(job);
        // With none on record, the node forgets even if the brief that first said so never came.
        brief.answers_hold = !self.holders.is_empty() && self.holders.iter().all(still_holds);
        if !brief.answers_hold {
            self.holders.clear();
        }
        Some(brief)
    }

    /// Names the holders of `slots`, but none that the whole job would not have listed.
    pub fn answer(&mut self, job: &Job, slots: &[Slot]) -> Vec<Option<Peer>> {
        let mut answer = Vec::new();
        for &slot in slots {
            let peer = holder(job, slot);
            self.holders.extend(peer.map(|peer| (slot, peer)));
            answer.push(peer);
        }
        answer
    }
}

fn holder(job: &Job, slot: Slot) -> Option<Peer> {
    job.holders.get(slot.index()).copied().flatten()
}

#[cfg(test)]
mod tests;
