//! All that a node is told for one job.

use anyhow::Result;
use cellcache_agent::Agent;
use cellcache_proto::lock;
use cellcache_proto::message::{Brief, Job, Share};

use crate::holders::{Answers, Holders};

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
        Self {
            holders: Holders::listed(std::mem::take(&mut job.holders)),
            job,
            share,
        }
    }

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
        Ok(Self {
            holders: Holders::to_ask_for(vacant, agent, answers),
            job,
            share,
        })
    }
}
