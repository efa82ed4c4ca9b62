//! Answers nodes' requests for symbols, and meters what it sends.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use cellcache_proto::message::{Fault, Request};
use cellcache_proto::stripes::{self, MAX_STRIPE_BYTES};
use cellcache_proto::{Endpoint, Error, Label, Side, frame, lock};
use quinn::{Connection, RecvStream, SendStream};

use crate::store::Answer;
use crate::{Agent, Store};

pub async fn accept(agent: Arc<Agent>) {
    while let Some(incoming) = agent.endpoint.accept().await {
        let agent = agent.clone();
        tokio::spawn(async move {
            let from = incoming.remote_address();
            let connection = match Endpoint::admit(incoming).await {
                Ok((connection, _)) => connection,
                Err(error @ Error::Rejected(_)) => {
                    return tracing::warn!("refused a connection from {from}: {error}");
                }
                Err(error) => return tracing::debug!("a handshake with {from} failed: {error}"),
            };
            while let Ok((send, receive)) = connection.accept_bi().await {
                let (agent, connection) = (agent.clone(), connection.clone());
                tokio::spawn(async move {
                    if let Err(error) = serve(&agent, connection, send, receive).await {
                        tracing::debug!("a request from {from} failed: {error:#}");
                    }
                });
            }
        });
    }
}

async fn serve(
    agent: &Agent,
    connection: Connection,
    mut send: SendStream,
    mut receive: RecvStream,
) -> Result<()> {
    let to = connection.remote_address();
    let request: Request = match frame::read(&mut receive).await {
        Ok(request) => request,
        Err(error) => return refuse(&mut send, error.into()).await,
    };
    frame::release(receive);
    let label = Label {
        job: request.job,
        source: request.source,
        side: Side::Sender,
    };
    agent.endpoint.meter().label(to, label);
    agent.endpoint.losses().watch(&connection, label);
    {
        let mut served = lock(&agent.served);
        served.retain(|other| {
            other.stable_id() != connection.stable_id() && other.close_reason().is_none()
        });
        served.push(connection);
    }
    let store = lock(&agent.store).clone();
    let (mut answer, symbol_bytes) = match check(store.as_deref(), &request) {
        Ok(checked) => checked,
        Err(error) => return refuse(&mut send, error).await,
    };
    frame::write(&mut send, &Ok::<(), String>(())).await?;

    let ranges = stripes::ranges(symbol_bytes, request.width).skip(request.first);
    let mut fault = agent.take_fault(request.job);
    let middle = ranges.len() / 2;
    for (index, range) in ranges.enumerate() {
        let mut pieces = answer.stripe(range);
        if request.checksums {
            let mut sum = crc32fast::Hasher::new();
            pieces.iter().for_each(|piece| sum.update(piece));
            send.write_all(&sum.finalize().to_be_bytes()).await?;
        } else {
            if let Some(fault) = fault.take_if(|_| index == middle) {
                let mut first = Bytes::from(pieces.concat());
                let mut second = first.split_off(first.len() / 2).to_vec();
                write_payload(agent, to, &mut send, vec![first]).await?;
                misbehave(agent, to, fault, &mut second, symbol_bytes).await?;
                pieces = vec![second.into()];
            }
            write_payload(agent, to, &mut send, pieces).await?;
        }
        // Other connections get their turn between stripes.
        if middle > 0 {
            tokio::task::yield_now().await;
        }
    }
    Ok(())
}

fn check<'a>(store: Option<&'a Store>, request: &Request) -> Result<(Answer<'a>, usize)> {
    let store = store.context("this device holds no data")?;
    let stripe = request.items.len().saturating_mul(request.width);
    ensure!(
        (1..=MAX_STRIPE_BYTES).contains(&stripe),
        "a stripe must have 1 to {MAX_STRIPE_BYTES} bytes, not {stripe}"
    );
    Ok((store.answer(&request.items)?, store.symbol_bytes))
}

async fn refuse(send: &mut SendStream, error: anyhow::Error) -> Result<()> {
    frame::write(send, &Err::<(), String>(format!("{error:#}"))).await?;
    Err(error)
}

/// Counts each part as the stream takes it, so the count is in before the receiver can have the
/// bytes.
async fn write_payload(
    agent: &Agent,
    to: SocketAddr,
    send: &mut SendStream,
    mut pieces: Vec<Bytes>,
) -> Result<()> {
    let mut rest = &mut pieces[..];
    while rest.iter().any(|piece| !piece.is_empty()) {
        let written = send.write_chunks(rest).await?;
        agent.endpoint.meter().payload(to, written.bytes);
        rest = &mut rest[written.chunks..];
    }
    Ok(())
}

async fn misbehave(
    agent: &Agent,
    to: SocketAddr,
    fault: Fault,
    unsent: &mut [u8],
    symbol_bytes: usize,
) -> Result<()> {
    // Lets the first half leave.
    tokio::time::sleep(Duration::from_millis(2)).await;
    match fault {
        Fault::Die => agent.die(),
        Fault::Freeze => {
            // Blocking the only thread stops everything, and unlike SIGSTOP works as process 1 of a
            // container.
            let links = agent.run()?.setup.links;
            std::thread::sleep(links.patience_on(&links.d2d).times(10).0);
            agent.die()
        }
        Fault::Partition => agent.endpoint.cut_off(to),
        Fault::Corrupt => unsent[0] ^= 1,
        Fault::Miscount => agent.endpoint.meter().payload(to, symbol_bytes),
    }
    Ok(())
}
