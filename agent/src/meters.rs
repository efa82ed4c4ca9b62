//! The orders that read the meters: for all jobs, for one job, and at a departure.

use std::sync::atomic::Ordering;
use std::time::Duration;

use cellcache_proto::message::{JobId, Reply};
use cellcache_proto::{Links, Loss, Patience, Reading, close, lock};
use quinn::Connection;

use crate::{Agent, usage};

/// Reads and resets the meters, and ends the faults of the jobs that they cover.
pub async fn collect(agent: &Agent, memory: bool, losses: &mut Vec<Loss>) -> Reply {
    end_jobs(agent, |_| true).await;
    agent.endpoint.heal();
    *losses = agent.endpoint.losses().drain();
    forget_control(agent);
    reply(agent, agent.endpoint.meter().drain(), memory)
}

/// Works as [`collect`], but leaves alone the other jobs from `oldest_open` on.
pub async fn settle(
    agent: &Agent,
    job: JobId,
    oldest_open: JobId,
    losses: &mut Vec<Loss>,
) -> Reply {
    let is_over = |other: JobId| other == job || other < oldest_open;
    end_jobs(agent, is_over).await;
    *losses = agent.endpoint.losses().drain_jobs(is_over);
    forget_control(agent);
    reply(agent, agent.endpoint.meter().drain_jobs(is_over), false)
}

/// A device that leaves falls silent first. So its peers get no goodbye, and no byte that its
/// meter has not counted.
pub fn set_away(agent: &Agent, is_away: bool, number: u64, losses: &mut Vec<Loss>) -> Reply {
    if agent.last_away_order.fetch_max(number, Ordering::Relaxed) < number {
        agent.endpoint.set_away(is_away);
        for (_, connection) in lock(&agent.served).drain(..) {
            close(&connection, "");
        }
        agent.endpoint.heal();
    }
    *losses = agent.endpoint.losses().drain();
    forget_control(agent);
    reply(agent, agent.endpoint.meter().drain(), false)
}

/// Ends the connections and the faults of the jobs that are over.
async fn end_jobs(agent: &Agent, is_over: impl Fn(JobId) -> bool) {
    let mut served = Vec::new();
    for (_, connection) in lock(&agent.served).extract_if(.., |(job, _)| is_over(*job)) {
        served.push(connection);
    }
    if let Ok(run) = agent.run()
        && !served.is_empty()
    {
        wait_for_closes(&served, &run.setup.links).await;
    }
    for connection in served {
        agent.endpoint.heal_link(connection.remote_address());
    }
    lock(&agent.faults).retain(|armed| !is_over(armed.job));
}

/// The orchestrator meters control traffic at its own socket.
fn forget_control(agent: &Agent) {
    agent.endpoint.meter().take(agent.control.remote_address());
}

fn reply(agent: &Agent, readings: Vec<Reading>, memory: bool) -> Reply {
    let cpu_now = usage::cpu_time();
    let cpu_before = std::mem::replace(&mut *lock(&agent.cpu_reported), cpu_now);
    Reply::Meters {
        readings,
        cpu: cpu_now.saturating_sub(cpu_before),
        peak_memory: if memory { usage::peak_memory() } else { None },
    }
}

/// Waits for the requesters' closes, which are on the way, so that they count towards the job.
async fn wait_for_closes(served: &[Connection], links: &Links) {
    let all_closed = async {
        for connection in served {
            connection.closed().await;
        }
    };
    let round_trip = links.d2d.round_trip().max(links.bs.round_trip());
    let patience = Patience(Duration::from_millis(20) + round_trip);
    if patience.wait(all_closed).await.is_none() {
        for connection in served {
            close(connection, "");
        }
        tokio::task::yield_now().await;
    }
}
