//! Where nodes and base stations wait after dialling in.

use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cellcache_proto::message::{Hello, NodeId};
use cellcache_proto::{Endpoint, Error, Patience, Role, close, frame, lock};
use quinn::{Connection, Incoming};
use tokio::sync::Notify;

use super::member::{self, Member};

pub struct Joined {
    pub id: NodeId,
    pub role: Role,
    pub hello: Hello,
    pub connection: Connection,
}

/// An attached program that was sent away should come back with the same host and process id.
struct Departed {
    id: NodeId,
    host: IpAddr,
    pid: u32,
}

#[derive(Default)]
pub struct Lobby {
    departed: Mutex<Vec<Departed>>,
    waiting: Mutex<Vec<Joined>>,
    /// This many nodes have ever joined.
    nodes_joined: Mutex<usize>,
    arrival: Notify,
}

impl Lobby {
    /// Admits programs for as long as the endpoint is open. Each has `patience` to say who it is.
    pub fn open(endpoint: Arc<Endpoint>, patience: Patience) -> Arc<Self> {
        let lobby = Arc::new(Self::default());
        let handle = lobby.clone();
        tokio::spawn(async move {
            let mut count = 0;
            while let Some(incoming) = endpoint.accept().await {
                count += 1;
                let lobby = handle.clone();
                let from = incoming.remote_address();
                tokio::spawn(async move {
                    match patience.wait(lobby.admit(incoming, NodeId(count))).await {
                        Some(Err(
                            error @ (Error::Rejected(_)
                            | Error::Version(_)
                            | Error::Malformed(_)
                            | Error::TooLarge(_)),
                        )) => {
                            tracing::warn!("refused {from}: {error}");
                        }
                        Some(Ok(())) => {}
                        _ => tracing::debug!("{from} did not finish joining"),
                    }
                });
            }
        });
        lobby
    }

    async fn admit(&self, incoming: Incoming, id: NodeId) -> Result<(), Error> {
        let (connection, role) = Endpoint::admit(incoming).await?;
        let greeting = async {
            if role == Role::Orchestrator {
                return Err(Error::Rejected(
                    "an orchestrator's certificate cannot join; use node.crt".into(),
                ));
            }
            let (mut send, mut receive) = connection.accept_bi().await?;
            let hello: Hello = frame::read(&mut receive).await?;
            frame::write(&mut send, &id).await.map(|()| hello)
        };
        let hello = greeting
            .await
            .inspect_err(|error| close(&connection, &error.to_string()))?;
        *lock(&self.nodes_joined) += usize::from(role == Role::Node);
        self.welcome_back(&hello);
        let mut waiting = lock(&self.waiting);
        // A program that joins again from the same address has replaced its earlier self.
        waiting.retain(|other| other.connection.remote_address() != connection.remote_address());
        waiting.push(Joined {
            id,
            role,
            hello,
            connection,
        });
        self.arrival.notify_waiters();
        Ok(())
    }

    /// Logs a program that does not join again in `time`. Nothing else shows that it was killed
    /// shortly before its departure, or during it.
    pub fn expect_back(self: &Arc<Self>, member: &Member, role: Role, time: Patience) {
        let id = member.peer.id;
        lock(&self.departed).push(Departed {
            id,
            host: member.peer.address.ip(),
            pid: member.pid,
        });
        let name = member::name(role, member.peer.address, member.pid);
        let lobby = self.clone();
        tokio::spawn(async move {
            time.wait(std::future::pending::<()>()).await;
            let mut departed = lock(&lobby.departed);
            if let Some(position) = departed.iter().position(|other| other.id == id) {
                departed.remove(position);
                tracing::warn!(
                    "{name} has not joined again {:.0} s after its departure; check that it runs",
                    time.0.as_secs_f64()
                );
            }
        });
    }

    fn welcome_back(&self, hello: &Hello) {
        let mut departed = lock(&self.departed);
        let is_same = |other: &Departed| other.host == hello.address.ip() && other.pid == hello.pid;
        if let Some(position) = departed.iter().position(is_same) {
            departed.remove(position);
        }
    }

    /// At the end of a run, nobody can join again.
    pub fn stop_expecting(&self) {
        lock(&self.departed).clear();
    }

    pub fn nodes_joined(&self) -> usize {
        *lock(&self.nodes_joined)
    }

    /// Takes the first waiting program that `wanted` accepts. While there is none, it waits as long
    /// as `go_on` says.
    pub async fn take(
        &self,
        wanted: impl Fn(&Joined) -> bool,
        mut go_on: impl FnMut() -> bool,
    ) -> Option<Joined> {
        loop {
            let arrival = self.arrival.notified();
            {
                let mut waiting = lock(&self.waiting);
                let is_gone = |joined: &mut Joined| joined.connection.close_reason().is_some();
                for Joined { role, hello, .. } in waiting.extract_if(.., is_gone) {
                    let name = member::name(role, hello.address, hello.pid);
                    tracing::warn!("{name} has ended or does not answer; it held nothing");
                }
                if let Some(position) = waiting.iter().position(&wanted) {
                    return Some(waiting.remove(position));
                }
            }
            if !go_on() {
                return None;
            }
            let _ = tokio::time::timeout(Duration::from_millis(100), arrival).await;
        }
    }
}
