//! Answers nodes' requests for symbols.

use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use cellcache_proto::message::Request;
use cellcache_proto::stripes::{self, MAX_STRIPE_BYTES};
use cellcache_proto::{Endpoint, Error, Label, Side, frame, lock};
use quinn::{Connection, Incoming, RecvStream, SendStream};

use crate::payload::PayloadWriter;
use crate::store::Answer;
use crate::{Agent, Store, faults, tasks};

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
    served.retain(|other| {
        other.stable_id() != connection.stable_id() && other.close_reason().is_none()
    });
    served.push(connection);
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
            faults::write_with_fault(agent, &mut writer, &stripe, fault, symbol_bytes).await?;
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
