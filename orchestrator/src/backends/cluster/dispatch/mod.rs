//! Tells a node its job as a brief, and names the holders that it asks for.

use std::collections::BTreeMap;

use anyhow::Result;
use cellcache_codes::Slot;
use cellcache_proto::message::{Brief, Job, Order, Peer, Reply, Share, WhoHolds};
use cellcache_proto::{Error, frame};

use super::member::Member;

/// What a node is to do with a job.
#[derive(Clone, Copy)]
pub enum JobKind {
    Work,
    /// Only say whom it would fetch from.
    NameSources,
}

impl JobKind {
    fn in_brief(self, brief: Brief, share: Option<Share>) -> Order {
        match self {
            Self::Work => Order::WorkFromBrief(brief, share),
            Self::NameSources => Order::SourcesFromBrief(brief, share),
        }
    }

    fn in_full(self, job: Job, share: Option<Share>) -> Order {
        match (self, share) {
            (Self::Work, None) => Order::Work(job),
            (Self::Work, Some(share)) => Order::WorkInTurn(job, share),
            (Self::NameSources, None) => Order::Sources(job),
            (Self::NameSources, Some(share)) => Order::SourcesInTurn(job, share),
        }
    }
}

/// What one node has been told, and may remember.
#[derive(Default)]
pub struct KnownHolders {
    holders: BTreeMap<Slot, Peer>,
    /// As a node of an earlier release does.
    refuses_briefs: bool,
}

impl KnownHolders {
    /// The job for this node, if it takes briefs.
    fn brief(&mut self, job: &Job) -> Option<Brief> {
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

    /// It names no holder that the whole job would not have listed.
    fn answer(&mut self, job: &Job, slots: &[Slot]) -> Vec<Option<Peer>> {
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

impl Member {
    /// As [`order`](Self::order), for a job.
    pub async fn tell(
        &self,
        errand: JobKind,
        job: &Job,
        share: Option<&Share>,
    ) -> Result<Option<Reply>> {
        let brief = self.told.borrow_mut().brief(job);
        let talk = async {
            if let Some(brief) = brief {
                let order = errand.in_brief(brief, share.cloned());
                let reply = tokio::select! {
                    biased;
                    reply = self.ask(&order) => reply?,
                    Err(error) = self.name_holders(job) => return Err(error),
                };
                // A job that fails is reported, and not refused.
                if reply.is_ok() {
                    return Ok(reply);
                }
                self.told.borrow_mut().refuses_briefs = true;
            }
            self.ask(&errand.in_full(job.clone(), share.cloned())).await
        };
        self.exchange(talk).await
    }

    /// Answers the node's questions until the connection fails.
    async fn name_holders(&self, job: &Job) -> Result<(), Error> {
        loop {
            let (mut send, mut receive) = self.connection.accept_bi().await?;
            let WhoHolds(slots) = frame::read(&mut receive).await?;
            frame::release(receive);
            let answer = self.told.borrow_mut().answer(job, &slots);
            frame::write(&mut send, &answer).await?;
        }
    }
}

#[cfg(test)]
mod tests;
