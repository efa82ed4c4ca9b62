//! Reads the orchestrator's orders, and carries out those that nodes and the base station share.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_proto::message::{Order, PROBE_TIME, Reply, Setup};
use cellcache_proto::{Error, Links, Patience, Purpose, Role, close, frame, lock};
use quinn::{Connection, RecvStream, SendStream};
use tokio::task::JoinSet;

use crate::duty::DynDuty;
use crate::state::ArmedFault;
use crate::{Agent, Run, compute, tasks, usage};

/// Obeys until the connection ends, and says how it did. Only the connection that this program
/// dialled, to a peer that proved to be the orchestrator, is ever passed here.
pub(crate) async fn obey(agent: Arc<Agent>, duty: Arc<dyn DynDuty>, control: &Connection) -> Error {
    loop {
        let (mut send, receive) = match control.accept_bi().await {
            Ok(streams) => streams,
            Err(end) => return end.into(),
        };
        let agent = agent.clone();
        let duty = duty.clone();
        tasks::spawn(async move {
            let reply = carry_out(&agent, &*duty, receive)
                .await
                .map_err(|error| format!("{error:#}"));
            if let Err(error) = answer(&agent, &mut send, &reply).await {
                tracing::debug!("cannot answer an order: {error}");
            }
        });
    }
}

async fn answer(
    agent: &Agent,
    send: &mut SendStream,
    reply: &Result<Reply, String>,
) -> Result<(), Error> {
    let losses = if matches!(reply, Ok(Reply::Meters { .. })) {
        agent.endpoint.losses().drain()
    } else {
        Vec::new()
    };
    frame::write(send, reply).await?;
    if !losses.is_empty() {
        frame::write(send, &losses).await?;
    }
    Ok(())
}

async fn carry_out(
    agent: &Arc<Agent>,
    duty: &dyn DynDuty,
    mut stream: RecvStream,
) -> Result<Reply> {
    let order = frame::read(&mut stream).await?;
    if let Order::Store(_) = order {
        return duty.obey(agent, order, Some(stream)).await;
    }
    frame::release(stream);
    match order {
        Order::Ping => {}
        Order::Wipe => agent.wipe(),
        Order::Arm(job, fault) => lock(&agent.faults).push(ArmedFault { job, fault }),
        Order::Configure(setup) => configure(agent, setup).await?,
        Order::ShareCapacity(capacity) => agent.endpoint.share_capacity(capacity)?,
        Order::Probe(peers) => return Ok(probe(agent, peers).await),
        Order::Collect { memory } => return Ok(collect(agent, memory).await),
        order => return duty.obey(agent, order, None).await,
    }
    Ok(Reply::Done)
}

async fn configure(agent: &Agent, setup: Setup) -> Result<()> {
    agent.wipe();
    let run = compute(setup.code.has_matrix(), || Run::new(setup)).await??;
    // Each device loses and delays datagrams in its own way.
    let seed = run.setup.seed ^ agent.id.0.rotate_left(32);
    agent.endpoint.set_links(&run.setup.links, seed)?;
    *lock(&agent.run) = Some(Arc::new(run));
    Ok(())
}

/// Shakes hands with all peers at once, and reports those that failed.
async fn probe(agent: &Arc<Agent>, peers: Vec<(SocketAddr, bool)>) -> Reply {
    let mut probes = JoinSet::new();
    for (address, is_base_station) in peers {
        let agent = agent.clone();
        let role = if is_base_station {
            Role::BaseStation
        } else {
            Role::Node
        };
        probes.spawn(async move { (address, shake_hands(&agent, address, role).await) });
    }
    let mut unreachable = Vec::new();
    for (address, outcome) in probes.join_all().await {
        if let Err(error) = outcome {
            unreachable.push((address, error.to_string()));
        }
    }
    Reply::Unreachable(unreachable)
}

async fn shake_hands(agent: &Agent, address: SocketAddr, role: Role) -> Result<(), Error> {
    let purpose = Purpose::Data {
        shape: Links::default().d2d,
        datagram_bytes: 1200,
        sources: 1,
    };
    let connecting = agent.endpoint.connect(address, role, purpose);
    match Patience(PROBE_TIME).wait(connecting).await {
        Some(outcome) => outcome.map(drop),
        None => Err(Error::Silent),
    }
}

/// Reads and resets the meters, and ends the faults of the jobs that they cover.
async fn collect(agent: &Agent, memory: bool) -> Reply {
    let served = std::mem::take(&mut *lock(&agent.served));
    if let Ok(run) = agent.run()
        && !run.setup.keep_connections
        && !served.is_empty()
    {
        wait_for_closes(&served, &run.setup.links).await;
    }
    lock(&agent.faults).clear();
    agent.endpoint.heal();
    // The orchestrator meters control traffic at its own socket.
    agent.endpoint.meter().take(agent.control.remote_address());
    let cpu_now = usage::cpu_time();
    let cpu_before = std::mem::replace(&mut *lock(&agent.cpu_reported), cpu_now);
    Reply::Meters {
        readings: agent.endpoint.meter().drain(),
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
