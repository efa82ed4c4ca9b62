//! What a node knows of the holders that it may fetch from.

use std::collections::BTreeMap;
use std::sync::Mutex;

use anyhow::{Context, Result};
use cellcache_agent::Agent;
use cellcache_codes::{Plan, Slot, Source};
use cellcache_proto::lock;
use cellcache_proto::message::Peer;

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

impl<'a> Holders<'a> {
    /// Takes the holders from a job that lists them all.
    pub fn listed(peers: Vec<Option<Peer>>) -> Self {
        Self {
            vacant: peers.iter().map(Option::is_none).collect(),
            addresses: Addresses::Listed(peers),
        }
    }

    /// Prepares to ask for the holders, for a job that came as a brief.
    pub fn to_ask_for(vacant: Vec<bool>, agent: &'a Agent, answers: &'a Answers) -> Self {
        let addresses = Addresses::Asked { agent, answers };
        Self { vacant, addresses }
    }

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
