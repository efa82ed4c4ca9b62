//! Reads the orchestrator's orders, and carries out those that nodes and the base station share.

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::Result;
use cellcache_proto::message::{Order, PROBE_TIME, Reply, Setup};
use cellcache_proto::{Error, Links, Loss, Patience, Purpose, Role, frame, lock};
use quinn::{Connection, RecvStream, SendStream};
use tokio::task::JoinSet;

use crate::duty::DynDuty;
use crate::state::ArmedFault;
use crate::{Agent, Run, compute, meters, tasks};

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
            let mut losses = Vec::new();
            let reply = carry_out(&agent, &*duty, receive, &mut losses)
                .await
                .map_err(|error| format!("{error:#}"));
            if let Err(error) = answer(&mut send, &reply, losses).await {
                tracing::debug!("cannot answer an order: {error}");
            }
        });
    }
}

async fn answer(
    send: &mut SendStream,
    reply: &Result<Reply, String>,
    losses: Vec<Loss>,
) -> Result<(), Error> {
    frame::write(send, reply).await?;
    if !losses.is_empty() {
        frame::write(send, &losses).await?;
    }
    Ok(())
}

/// An order that reads the meters also fills in the `losses`.
async fn carry_out(
    agent: &Arc<Agent>,
    duty: &dyn DynDuty,
    mut stream: RecvStream,
    losses: &mut Vec<Loss>,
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
        Order::Collect { memory } => return Ok(meters::collect(agent, memory, losses).await),
        Order::Settle { job, oldest_open } => {
            return Ok(meters::settle(agent, job, oldest_open, losses).await);
        }
        Order::SetAway { is_away, number } => {
            return Ok(meters::set_away(agent, is_away, number, losses));
        }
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
