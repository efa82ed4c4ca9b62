//! Decides which repairs meet an injected fault, and arms the victim.

use std::rc::Rc;

use anyhow::Result;
use cellcache_codes::Source;
use cellcache_proto::message::{Aim, Fault, Job, Order, Reply, Share};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::member::Member;

#[derive(Clone, Copy)]
pub struct Injection {
    fault: Fault,
    hits_newcomer: bool,
    /// Chooses among the helpers, from 0 up to 1.
    aim: f64,
}

impl Injection {
    /// Draws the fault of one repair, which has at most one.
    pub fn draw(chances: &[(Fault, f64)], rng: &mut ChaCha8Rng) -> Option<Self> {
        let mut luck: f64 = rng.random();
        let &(fault, _) = chances.iter().find(|(_, chance)| {
            luck -= chance;
            luck < 0.0
        })?;
        Some(Self {
            fault,
            hits_newcomer: fault == Fault::Die && rng.random(),
            aim: rng.random(),
        })
    }

    /// The newcomer is asked for its helpers, since the orchestrator does not plan. If it has none,
    /// a kill hits the newcomer, and any other fault nobody.
    pub async fn arm(
        self,
        job: &Job,
        share: Option<&Share>,
        newcomer: &Rc<Member>,
        holders: &[Option<Rc<Member>>],
    ) -> Result<()> {
        let mut helpers = Vec::new();
        if !self.hits_newcomer
            && let Some(Reply::Sources(sources)) =
                newcomer.tell(Aim::NameSources, job, share).await?
        {
            for source in sources {
                if let Source::Slot(slot) = source {
                    helpers.extend(holders.get(slot.index()).and_then(Option::as_ref));
                }
            }
        }
        let aim = (self.aim * helpers.len() as f64) as usize;
        let helper = helpers.get(aim).copied();
        if let Some(victim) = helper.or((self.fault == Fault::Die).then_some(newcomer)) {
            let reply = victim.order(&Order::Arm(job.id, self.fault)).await?;
            if reply.is_some() && matches!(self.fault, Fault::Die | Fault::Freeze) {
                victim.is_loss_explained.set(true);
            }
        }
        Ok(())
    }
}
