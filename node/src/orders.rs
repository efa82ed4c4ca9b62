//! All that a node is told for one job, and what it knows of the holders that it may fetch from.

use std::collections::BTreeMap;
use std::sync::Mutex;

use anyhow::{Context, Result};
use cellcache_agent::Agent;
use cellcache_codes::{Plan, Slot, Source};
use cellcache_proto::lock;
use cellcache_proto::message::{Brief, Job, Peer, Share};

pub struct Orders<'a> {
    /// The job's own list of holders is empty.
    pub job: Job,
    /// The node's share of the round, if the newcomers cooperate.
    pub share: Option<Share>,
    pub holders: Holders<'a>,
}

impl<'a> Orders<'a> {
    /// Takes the orders from a job that lists its holders.
    pub fn listed(mut job: Job, share: Option<Share>) -> Self {
        let peers = std::mem::take(&mut job.holders);
        let holders = Holders {
            vacant: peers.iter().map(Option::is_none).collect(),
            addresses: Addresses::Listed(peers),
        };
        Self {
            job,
            share,
            holders,
        }
    }

    /// Takes the orders from a brief, whose holders must be asked for.
    pub fn briefed(
        brief: Brief,
        share: Option<Share>,
        slots: usize,
        agent: &'a Agent,
        answers: &'a Answers,
    ) -> Result<Self> {
        if !brief.answers_hold {
            lock(answers).clear();
        }
        let (job, vacant) = brief.expand(slots)?;
        let addresses = Addresses::Asked { agent, answers };
        Ok(Self {
            holders: Holders { vacant, addresses },
            job,
            share,
        })
    }
}

/// The holders that the orchestrator has named, from job to job.
pub type Answers = Mutex<BTreeMap<Slot, Peer>>;

pub struct Holders<'a> {
    /// For each slot, whether it has no holder within reach, or one that has failed in this job.
    pub vacant: Vec<bool>,
    addresses: Addresses<'a>,
}

enum Addresses<'a> {
    /// The job lists the holder of each slot.
    Listed(Vec<Option<Peer>>),
    Asked {
        agent: &'a Agent,
        answers: &'a Answers,
    },
}

impl Holders<'_> {
    pub fn of(&self, slot: Slot) -> Result<Peer> {
        let peer = match &self.addresses {
            Addresses::Listed(peers) => peers.get(slot.index()).copied().flatten(),
            Addresses::Asked { answers, .. } => lock(answers).get(&slot).copied(),
        };
        // An answer from an earlier job may name a device that is now gone, or out of reach.
        let is_live = self.vacant.get(slot.index()) == Some(&false);
        peer.filter(|_| is_live).context("the slot is vacant")
    }

    /// Asks for those of a plan's helpers that are not known yet.
    pub async fn look_up(&self, plan: &Plan) -> Result<()> {
        let Addresses::Asked { agent, answers } = &self.addresses else {
            return Ok(());
        };
        let mut unknown = Vec::new();
        for fetch in &plan.fetches {
            if let Source::Slot(slot) = fetch.source
                && !lock(answers).contains_key(&slot)
            {
                unknown.push(slot);
            }
        }
        if unknown.is_empty() {
            return Ok(());
        }
        let found = agent.who_holds(unknown.clone()).await;
        let found = found.context("cannot learn the helpers' addresses")?;
        for (slot, peer) in unknown.into_iter().zip(found) {
            lock(answers).extend(peer.map(|peer| (slot, peer)));
        }
        Ok(())
    }
}
