//! The cellcache node. It holds a slot, helps others, and plans and runs its own repair. It learns
//! symbols only from the network.

mod assemble;
mod dialer;
mod feed;
mod worker;

use std::process::ExitCode;

use anyhow::{Result, bail};
pub use assemble::assemble;
use cellcache_agent::{Agent, Duty, Store};
pub use cellcache_agent::{Buffer, Run};
use cellcache_proto::Role;
use cellcache_proto::message::{Fault, Order, Reply, Task};
pub use dialer::Dialer;
use quinn::RecvStream;

/// The whole `cellcache-node` program.
pub fn main() -> ExitCode {
    cellcache_agent::main::<Node>()
}

#[derive(Default)]
struct Node {
    dialer: Dialer,
}

impl Duty for Node {
    const ROLE: Role = Role::Node;
    const PROGRAM: &'static str = "cellcache-node";
    const ABOUT: &'static str = "One device of a cellcache cell. `cellcache run` starts its own; start these yourself for `cellcache run --listen`.";

    async fn obey(&self, agent: &Agent, order: Order, _bytes: Option<RecvStream>) -> Result<Reply> {
        let run = agent.run()?;
        match order {
            Order::Sources(job) => {
                let plan = assemble::plan(&run, &job, assemble::vacancies(&job)).await?;
                Ok(Reply::Sources(
                    plan.fetches.iter().map(|fetch| fetch.source).collect(),
                ))
            }
            Order::Connect(peers) => {
                self.dialer
                    .warm_up(&agent.endpoint, &run.setup.links, &peers)
                    .await;
                Ok(Reply::Done)
            }
            Order::Work(job) => {
                let doomed = agent.take_fault(job.id) == Some(Fault::Die);
                let half_way = || {
                    if doomed {
                        agent.die()
                    }
                };
                let (report, result) =
                    assemble(&agent.endpoint, &self.dialer, &run, &job, &half_way).await;
                if let (Task::Place(slot) | Task::Repair(slot), Some(bytes)) = (job.task, result) {
                    agent.hold(Store::new(
                        run.cache.symbols_of(slot),
                        bytes,
                        run.symbol_bytes,
                    ));
                }
                Ok(Reply::Worked(report))
            }
            _ => bail!("a node takes no such order"),
        }
    }
}
