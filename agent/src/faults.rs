//! Fault injection: how a sender misbehaves when the orchestrator has armed a [`Fault`].

use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use cellcache_proto::message::Fault;

use crate::Agent;
use crate::payload::PayloadWriter;

/// Sends one stripe, with `fault` between its two halves.
pub async fn write_with_fault(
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
