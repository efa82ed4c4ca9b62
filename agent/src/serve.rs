//! Answers nodes' requests for symbols, with any fault that the orchestrator has armed.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use bytes::Bytes;
use cellcache_proto::message::{Fault, Request};
use cellcache_proto::stripes::{self, MAX_STRIPE_BYTES};
use cellcache_proto::{Endpoint, Error, Label, Meter, Side, frame, lock};
use quinn::{Connection, Incoming, RecvStream, SendStream};

use crate::store::Answer;
use crate::{Agent, Store, tasks};

/// Serves every node that connects, until the endpoint is closed.
pub async fn accept(agent: Arc<Agent>) {
    while let Some(incoming) = agent.endpoint.accept().await {
        tasks::spawn(serve_connection(agent.clone(), incoming));
    }
}

async fn serve_connection(agent: Arc<Agent>, incoming: Incoming) {
    let from = incoming.remote_address();
    let connection = match Endpoint::admit(incoming).await {
        Ok((connection, _role)) => connection,
        Err(error @ Error::Rejected(_)) => {
            tracing::warn!("refused a connection from {from}: {error}");
            return;
        }
        Err(error) => {
            tracing::debug!("a handshake with {from} failed: {error}");
            return;
        }
    };
    while let Ok((send, receive)) = connection.accept_bi().await {
        let agent = agent.clone();
        let connection = connection.clone();
        tasks::spawn(async move {
            if let Err(error) = serve_request(&agent, connection, send, receive).await {
                tracing::debug!("a request from {from} failed: {error:#}");
            }
        });
    }
}

async fn serve_request(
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
    book_to_job(agent, connection, &request);

    let Some(store) = lock(&agent.store).clone() else {
        return refuse(&mut send, anyhow!("this device holds no data")).await;
    };
    let answer = match prepare_answer(&store, &request) {
        Ok(answer) => answer,
        Err(error) => return refuse(&mut send, error).await,
    };
    frame::write(&mut send, &Ok::<(), String>(())).await?;
    let writer = PayloadWriter {
        stream: send,
        to,
        meter: agent.endpoint.meter(),
    };
    send_stripes(agent, &request, answer, store.symbol_bytes, writer).await
}

/// Records the connection's traffic and losses under the request's job.
fn book_to_job(agent: &Agent, connection: Connection, request: &Request) {
    let label = Label {
        job: request.job,
        source: request.source,
        side: Side::Sender,
    };
    agent
        .endpoint
        .meter()
        .label(connection.remote_address(), label);
    agent.endpoint.losses().watch(&connection, label);
    if agent.run().is_ok_and(|run| run.setup.keep_connections) {
        return;
    }
    let mut served = lock(&agent.served);
    served.retain(|(_, other)| {
        other.stable_id() != connection.stable_id() && other.close_reason().is_none()
    });
    served.push((request.job, connection));
}

fn prepare_answer<'a>(store: &'a Store, request: &Request) -> Result<Answer<'a>> {
    let stripe = request.items.len().saturating_mul(request.width);
    ensure!(
        (1..=MAX_STRIPE_BYTES).contains(&stripe),
        "a stripe must have 1 to {MAX_STRIPE_BYTES} bytes, not {stripe}"
    );
    store.answer(&request.items)
}

async fn refuse(send: &mut SendStream, error: anyhow::Error) -> Result<()> {
    frame::write(send, &Err::<(), String>(format!("{error:#}"))).await?;
    Err(error)
}

async fn send_stripes(
    agent: &Agent,
    request: &Request,
    mut answer: Answer<'_>,
    symbol_bytes: usize,
    mut writer: PayloadWriter<'_>,
) -> Result<()> {
    let ranges = stripes::ranges(symbol_bytes, request.width).skip(request.first);
    let count = ranges.len();
    let fault = agent.take_fault(request.job);
    for (index, range) in ranges.enumerate() {
        let stripe = answer.stripe(range);
        if request.checksums {
            writer.write_checksum(&stripe).await?;
        } else if let Some(fault) = fault
            && index == count / 2
        {
            write_with_fault(agent, &mut writer, &stripe, fault, symbol_bytes).await?;
        } else {
            writer.write(stripe).await?;
        }
        // Other connections get their turn between stripes that take work. Stored bytes soon fill
        // the window anyway, and a pause would only make QUIC send short batches.
        if count > 1 && (request.checksums || answer.is_computed()) {
            tokio::task::yield_now().await;
        }
    }
    Ok(())
}

/// The stream on which one request is answered.
struct PayloadWriter<'a> {
    stream: SendStream,
    /// The address of the node that asked.
    to: SocketAddr,
    meter: &'a Meter,
}

impl PayloadWriter<'_> {
    /// Writes payload, and counts each part as the stream takes it, so that the count is in before
    /// the receiver can have the bytes.
    async fn write(&mut self, mut pieces: Vec<Bytes>) -> Result<()> {
        let mut rest = &mut pieces[..];
        while rest.iter().any(|piece| !piece.is_empty()) {
            let written = self.stream.write_chunks(rest).await?;
            self.meter.payload(self.to, written.bytes);
            rest = &mut rest[written.chunks..];
        }
        Ok(())
    }

    /// Writes the CRC-32 of a stripe in place of the stripe. It does not count as payload.
    async fn write_checksum(&mut self, pieces: &[Bytes]) -> Result<()> {
        let mut checksum = crc32fast::Hasher::new();
        for piece in pieces {
            checksum.update(piece);
        }
        let bytes = checksum.finalize().to_be_bytes();
        Ok(self.stream.write_all(&bytes).await?)
    }
}

/// Sends one stripe, and injects `fault` between its two halves.
async fn write_with_fault(
    agent: &Agent,
    writer: &mut PayloadWriter<'_>,
    stripe: &[Bytes],
    fault: Fault,
    symbol_bytes: usize,
) -> Result<()> {
    let mut first_half = Bytes::from(stripe.concat());
    let mut second_half = first_half.split_off(first_half.len() / 2).to_vec();
    writer.write(vec![first_half]).await?;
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
        Fault::Partition => agent.endpoint.cut_off(writer.to),
        Fault::Corrupt => second_half[0] ^= 1,
        Fault::Miscount => writer.meter.payload(writer.to, symbol_bytes),
    }
    writer.write(vec![second_half.into()]).await
}
