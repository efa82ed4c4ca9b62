//! The cellcache node. It holds a slot, helps others, and plans and runs its own repair. It learns
//! symbols only from the network.

mod assembly;
mod dialer;
mod job;
mod orders;
mod planning;
mod requester;
mod transfer;
mod worker;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Result, bail};
use assembly::Account;
use cellcache_agent::{Agent, Duty, Store};
pub use cellcache_agent::{Buffer, Run};
use cellcache_proto::Role;
use cellcache_proto::message::{Aim, Fault, Order, Reply, Task, Told};
pub use dialer::Dialer;
pub use job::assemble;
use orders::{Answers, Orders};
use quinn::RecvStream;

/// Runs the whole `cellcache-node` program.
pub fn main() -> ExitCode {
    cellcache_exec::keep_if_asked();
    cellcache_exec::reap_leftovers();
    cellcache_agent::main::<Node>()
}

#[derive(Default)]
struct Node {
    dialer: Dialer,
    answers: Answers,
}

impl Duty for Node {
    const ROLE: Role = Role::Node;
    const PROGRAM: &'static str = "cellcache-node";
    const ABOUT: &'static str = "One device of a cellcache cell. `cellcache run` starts its own; \
        start these yourself for `cellcache run --listen`.";

    async fn obey(&self, agent: &Agent, order: Order, _bytes: Option<RecvStream>) -> Result<Reply> {
        let run = agent.run()?;
        let order = match order.into_general_form() {
            Order::Job(order) => order,
            other => return self.obey_without_job(agent, run, other).await,
        };
        let orders = match order.job {
            Told::InFull(job) => Orders::listed(job, order.share),
            Told::InBrief(brief) => {
                Orders::briefed(brief, order.share, run.cache.slots(), agent, &self.answers)?
            }
            _ => bail!("a node takes no such job"),
        };
        if order.aim == Aim::NameSources {
            return sources(&run, orders).await;
        }
        let Account { report, wasted } = self.work(agent, &run, orders).await;
        Ok(match order.aim {
            Aim::Work => Reply::Worked(report),
            _ => Reply::Accounted(report, wasted.into_iter().collect()),
        })
    }
}

async fn sources(run: &Arc<Run>, orders: Orders<'_>) -> Result<Reply> {
    let plan = planning::first(run, &orders).await?;
    let sources = plan.fetches.iter().map(|fetch| fetch.source).collect();
    Ok(Reply::Sources(sources))
}

impl Node {
    async fn obey_without_job(&self, agent: &Agent, run: Arc<Run>, order: Order) -> Result<Reply> {
        match order {
            Order::PlanRound(round) => return planning::round(run, round).await.map(Reply::Turns),
            Order::KeepOnly(slot) => agent.keep_only(run.cache.symbols_of(slot))?,
            Order::Connect(peers) => {
                let links = &run.setup.links;
                self.dialer.warm_up(&agent.endpoint, links, &peers).await;
            }
            Order::FindProgram(setup) => planning::find_program(&run, &agent.programs, setup)?,
            Order::PriceContacts(bytes) => _ = run.contact_bytes.set(bytes),
            _ => bail!("a node takes no such order"),
        }
        Ok(Reply::Done)
    }

    /// Does a job as an empty device, and from then on serves the slots that it produced.
    async fn work(&self, agent: &Agent, run: &Arc<Run>, orders: Orders<'_>) -> Account {
        let task = orders.job.task;
        let turn = orders.share.as_ref().map(|share| share.turn.clone());
        agent.wipe();
        let dies_half_way = agent.take_fault(orders.job.id) == Some(Fault::Die);
        let half_way = || {
            if dies_half_way {
                agent.die()
            }
        };
        let (account, result) =
            job::follow(&agent.endpoint, &self.dialer, run, orders, &half_way).await;
        if let Some(bytes) = result
            && let Task::Place(slot) | Task::Repair(slot) = task
        {
            let symbols = match turn {
                Some(turn) => turn.symbols(&run.cache),
                None => run.cache.symbols_of(slot),
            };
            agent.hold(Store::new(symbols, bytes, run.symbol_bytes));
        }
        account
    }
}
