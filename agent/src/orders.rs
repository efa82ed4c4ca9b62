//! Reads the orchestrator's orders, and carries out those that nodes and the base station share.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use cellcache_proto::message::{Order, PROBE_TIME, Reply};
use cellcache_proto::{Error, Links, Patience, Purpose, Role, close, frame, lock};
use quinn::{Connection, RecvStream, SendStream};
use tokio::task::JoinSet;

use crate::{Agent, Run, compute, usage};

/// What makes a program a node or a base station.
pub trait Duty: Default + Send + Sync + 'static {
    /// The role that its certificate must have.
    const ROLE: Role;
    /// Its name.
    const PROGRAM: &'static str;
    /// What `--help` says of it.
    const ABOUT: &'static str;

    /// Carries out an order that only this role takes. `bytes` is there for an order that raw bytes
    /// follow.
    fn obey(
        &self,
        agent: &Agent,
        order: Order,
        bytes: Option<RecvStream>,
    ) -> impl Future<Output = Result<Reply>> + Send;
}

/// Obeys until the connection ends, and says how it did. Only the connection that this program
/// dialled, to a peer that proved to be the orchestrator, is ever passed here.
pub(crate) async fn obey<D: Duty>(agent: Arc<Agent>, control: &Connection) -> Error {
    let duty = Arc::new(D::default());
    loop {
        let (mut send, receive) = match control.accept_bi().await {
            Ok(streams) => streams,
            Err(end) => return end.into(),
        };
        let (agent, duty) = (agent.clone(), duty.clone());
        tokio::spawn(async move {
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

async fn carry_out(agent: &Arc<Agent>, duty: &impl Duty, mut stream: RecvStream) -> Result<Reply> {
    let order = frame::read(&mut stream).await?;
    if let Order::Store(_) = order {
        return duty.obey(agent, order, Some(stream)).await;
    }
    frame::release(stream);
    match order {
        Order::Ping => {}
        Order::Wipe => *lock(&agent.store) = None,
        Order::Arm(job, fault) => lock(&agent.faults).push((job, fault)),
        Order::Configure(setup) => {
            *lock(&agent.store) = None;
            let run = compute(setup.code.family() == "alist", || Run::new(setup)).await??;
            agent.endpoint.set_links(
                &run.setup.links,
                run.setup.seed ^ agent.id.0.rotate_left(32),
            )?;
            *lock(&agent.run) = Some(Arc::new(run));
        }
        Order::Probe(peers) => return Ok(probe(agent, peers).await),
        Order::Collect { memory } => return Ok(collect(agent, memory).await),
        order => return duty.obey(agent, order, None).await,
    }
    Ok(Reply::Done)
}

async fn probe(agent: &Arc<Agent>, peers: Vec<(SocketAddr, bool)>) -> Reply {
    let mut probes = JoinSet::new();
    for (address, is_base_station) in peers {
        let (agent, links) = (agent.clone(), Links::default());
        probes.spawn(async move {
            let role = if is_base_station {
                Role::BaseStation
            } else {
                Role::Node
            };
            let purpose = Purpose::Data {
                shape: links.d2d,
                datagram_bytes: 1200,
                sources: 1,
            };
            let connecting =
                Patience(PROBE_TIME).wait(agent.endpoint.connect(address, role, purpose));
            connecting
                .await
                .unwrap_or(Err(Error::Silent))
                .err()
                .map(|error| (address, error.to_string()))
        });
    }
    Reply::Unreachable(probes.join_all().await.into_iter().flatten().collect())
}

async fn collect(agent: &Agent, memory: bool) -> Reply {
    let served = std::mem::take(&mut *lock(&agent.served));
    if let Some(run) = agent
        .run()
        .ok()
        .filter(|run| !run.setup.keep_connections && !served.is_empty())
    {
        // The requesters are done, so their closes are on the way. Waiting books those to the job
        // as well.
        let links = run.setup.links;
        let closed = async {
            for connection in &served {
                connection.closed().await;
            }
        };
        let trip = links.d2d.round_trip().max(links.bs.round_trip());
        if Patience(Duration::from_millis(20) + trip)
            .wait(closed)
            .await
            .is_none()
        {
            served.iter().for_each(|connection| close(connection, ""));
            tokio::task::yield_now().await;
        }
    }
    lock(&agent.faults).clear();
    agent.endpoint.heal();
    // The orchestrator meters control traffic at its own socket.
    agent.endpoint.meter().take(agent.control);
    let now = usage::cpu_time();
    let cpu = now.saturating_sub(std::mem::replace(&mut *lock(&agent.cpu_reported), now));
    Reply::Meters {
        readings: agent.endpoint.meter().drain(),
        cpu,
        peak_memory: memory.then(usage::peak_memory).flatten(),
    }
}
