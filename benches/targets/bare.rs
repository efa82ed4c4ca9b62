//! The baseline: plain quinn, with the product's TLS and transport settings, making given spawns,
//! handshakes and transfers. It has no meters, plans, arithmetic, hashing or storage.

use std::io::{Read, Write};
use std::net::{SocketAddr, UdpSocket};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use bytes::Bytes;
use cellcache_proto::{Authority, Credentials, Links, Purpose, Role, Tls, frame};
use futures_util::future::try_join_all;
use quinn::{Connection, Endpoint};

/// The argument that turns the benchmark program into a baseline node.
pub const NODE: &str = "bare-node";

/// One newcomer: its slot, and the bytes that it fetches from each other slot.
pub type Repair = (usize, Vec<(usize, u64)>);

pub fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
}

fn data(sources: usize) -> Purpose {
    Links::default().purpose(Default::default(), sources)
}

fn bind(tls: &Tls, purpose: Purpose) -> Result<Endpoint> {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20)?;
    socket2::SockRef::from(&socket).set_send_buffer_size(4 << 20)?;
    let mut server = quinn::ServerConfig::with_crypto(tls.server.clone());
    server.transport_config(purpose.transport(false));
    Ok(Endpoint::new(
        Default::default(),
        Some(server),
        socket,
        Arc::new(quinn::TokioRuntime),
    )?)
}

async fn dial(
    endpoint: &Endpoint,
    tls: &Tls,
    to: SocketAddr,
    purpose: Purpose,
) -> Result<Connection> {
    let mut client = quinn::ClientConfig::new(tls.client.clone());
    client.transport_config(purpose.transport(true));
    Ok(endpoint
        .connect_with(client, to, &Role::Node.dns_name())?
        .await?)
}

async fn serve(incoming: quinn::Incoming) -> Result<()> {
    static BLOCK: [u8; 1 << 17] = [7; 1 << 17];
    let connection = incoming.await?;
    let (mut send, mut receive) = connection.accept_bi().await?;
    let mut left: usize = frame::read(&mut receive).await?;
    while left > 0 {
        let part = left.min(BLOCK.len());
        send.write_chunk(Bytes::from_static(&BLOCK[..part])).await?;
        left -= part;
    }
    drop(send);
    connection.closed().await;
    Ok(())
}

pub fn node() -> ! {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).unwrap();
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL)).unwrap();
    let (coordinator, credentials): (SocketAddr, Credentials) = frame::decode(&bytes).unwrap();
    let live = async {
        let tls = Tls::new(&credentials)?;
        let endpoint = bind(&tls, data(1))?;
        let control = dial(&endpoint, &tls, coordinator, Purpose::ChildControl).await?;
        let (mut send, mut receive) = control.open_bi().await?;
        frame::write(&mut send, &std::process::id()).await?;
        let fetches: Vec<(SocketAddr, u64)> = frame::read(&mut receive).await?;
        let start = Instant::now();
        let fetch = async |&(from, mut left): &(SocketAddr, u64)| -> Result<()> {
            let connection = dial(&endpoint, &tls, from, data(fetches.len())).await?;
            let (mut send, mut receive) = connection.open_bi().await?;
            frame::write(&mut send, &left).await?;
            while left > 0 {
                left -= receive
                    .read_chunk(usize::MAX, true)
                    .await?
                    .context("ended early")?
                    .bytes
                    .len() as u64;
            }
            Ok(())
        };
        try_join_all(fetches.iter().map(fetch)).await?;
        frame::write(&mut send, &start.elapsed()).await?;
        while let Some(incoming) = endpoint.accept().await {
            tokio::spawn(serve(incoming));
        }
        anyhow::Ok(())
    };
    runtime().block_on(live).unwrap();
    std::process::exit(0)
}

struct Holder {
    child: Child,
    /// `None` until it has joined.
    control: Option<Connection>,
}

/// Starts `slots` nodes and plays the rounds. Returns their wall time, and each repair's own.
pub fn play(slots: usize, rounds: &[Vec<Repair>]) -> (f64, Vec<f64>) {
    let credentials = Authority::new()
        .unwrap()
        .issue(Role::Node, SystemTime::now() + Duration::from_secs(9999))
        .unwrap();
    let play = async {
        let endpoint = bind(&Tls::new(&credentials)?, Purpose::ChildControl)?;
        let greeting = frame::encode(&(endpoint.local_addr()?, &credentials))?;
        let mut holders: Vec<Option<Holder>> = (0..slots).map(|_| None).collect();
        let mut dead = Vec::new();
        let placement: Vec<Repair> = (0..slots).map(|slot| (slot, Vec::new())).collect();
        let mut start = Instant::now();
        let mut times = Vec::new();
        for (index, round) in [&placement].into_iter().chain(rounds).enumerate() {
            for (slot, _) in round {
                let mut child = Command::new(std::env::current_exe()?)
                    .arg(NODE)
                    .env_clear()
                    .stdin(Stdio::piped())
                    .spawn()?;
                child
                    .stdin
                    .take()
                    .context("no pipe")?
                    .write_all(&greeting)?;
                let newcomer = Holder {
                    child,
                    control: None,
                };
                if let Some(mut old) = holders[*slot].replace(newcomer) {
                    old.child.kill()?;
                    dead.push(old.child);
                }
            }
            let holder = |slot: usize| holders[slot].as_ref().context("a vacant slot");
            let repair = async |_| -> Result<(usize, Connection, Duration)> {
                let connection = endpoint.accept().await.context("closed")?.await?;
                let (mut send, mut receive) = connection.accept_bi().await?;
                let pid: u32 = frame::read(&mut receive).await?;
                let (slot, fetches) = round
                    .iter()
                    .find(|r| holder(r.0).is_ok_and(|h| h.child.id() == pid))
                    .context("a stranger")?;
                let address = |slot| {
                    let control = holder(slot)?.control.as_ref().context("not joined")?;
                    anyhow::Ok(control.remote_address())
                };
                let fetches = fetches
                    .iter()
                    .map(|&(slot, bytes)| Ok((address(slot)?, bytes)))
                    .collect::<Result<Vec<_>>>()?;
                frame::write(&mut send, &fetches).await?;
                Ok((*slot, connection, frame::read(&mut receive).await?))
            };
            for (slot, connection, time) in try_join_all(round.iter().map(repair)).await? {
                holders[slot].as_mut().context("a vacant slot")?.control = Some(connection);
                times.push(time.as_secs_f64());
            }
            dead.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
            if index == 0 {
                start = Instant::now();
                times = Vec::new();
            }
        }
        let wall = start.elapsed().as_secs_f64();
        for mut child in holders
            .into_iter()
            .flatten()
            .map(|holder| holder.child)
            .chain(dead)
        {
            child.kill().and(child.wait())?;
        }
        anyhow::Ok((wall, times))
    };
    runtime().block_on(play).unwrap()
}
