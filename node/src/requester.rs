//! Sends one job's requests to its sources, and meters what comes back.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, bail};
use cellcache_agent::Run;
use cellcache_codes::{Combination, Plan, Source};
use cellcache_proto::message::{Job, Peer, Request};
use cellcache_proto::{Endpoint, Error, Label, Patience, Side, ask};
use quinn::RecvStream;
use tokio::sync::Semaphore;

use crate::dialer::{self, Dialer};
use crate::orders::Holders;

/// Hundreds of handshakes at once would each take so long that their peers seemed dead.
const MAX_OPENING: usize = 32;

/// What a source is to send for each stripe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Bytes,
    Checksum,
}

/// What all transfers of one job share.
pub struct Requester<'a> {
    endpoint: &'a Endpoint,
    pub dialer: &'a Dialer,
    pub run: &'a Arc<Run>,
    pub job: &'a Job,
    pub holders: Holders<'a>,
    /// The bytes per item and stripe.
    pub width: usize,
    /// How many sources the first plan has.
    sources: usize,
    /// Limits the requests that are under way and not yet answered.
    opening: Semaphore,
    /// Payload bytes until `half_way` is due. It wraps round below zero.
    bytes_to_half_way: AtomicU64,
    half_way: &'a (dyn Fn() + Sync),
}

impl<'a> Requester<'a> {
    /// Creates the requester. The first plan fixes the width of stripes for the whole job.
    pub fn new(
        endpoint: &'a Endpoint,
        dialer: &'a Dialer,
        run: &'a Arc<Run>,
        job: &'a Job,
        holders: Holders<'a>,
        first_plan: &Plan,
        half_way: &'a (dyn Fn() + Sync),
    ) -> Self {
        let mut planned_bytes = 0;
        for fetch in &first_plan.fetches {
            planned_bytes += (fetch.items.len() * run.symbol_bytes) as u64;
        }
        Self {
            endpoint,
            dialer,
            run,
            job,
            holders,
            width: first_plan.program.stripe_bytes().min(run.symbol_bytes),
            sources: first_plan.fetches.len(),
            opening: Semaphore::new(MAX_OPENING),
            bytes_to_half_way: AtomicU64::new(planned_bytes.div_ceil(2)),
            half_way,
        }
    }

    /// Returns the device that the job names for a source.
    pub fn peer(&self, source: Source) -> Result<Peer> {
        match source {
            Source::Slot(slot) => self.holders.of(slot),
            Source::BaseStation => self
                .job
                .base_station
                .context("the live slots do not hold enough of the file"),
        }
    }

    /// Returns how long a source may stay silent.
    pub fn patience(&self, source: Source) -> Patience {
        dialer::patience(&self.run.setup.links, source).among(self.sources)
    }

    /// Asks a source for `items`, from `first_stripe` on. Returns the stream of its answer.
    pub async fn request(
        &self,
        source: Source,
        items: &[Combination],
        first_stripe: usize,
        wanted: Wanted,
    ) -> Result<RecvStream> {
        let peer = self.peer(source)?;
        let label = Label {
            job: self.job.id,
            source,
            side: Side::Receiver,
        };
        self.endpoint.meter().label(peer.address, label);
        let _permit = self.opening.acquire().await?;
        let links = &self.run.setup.links;
        let connection = self
            .dialer
            .connect(self.endpoint, links, source, peer, self.sources)
            .await?;
        self.endpoint.losses().watch(&connection, label);
        let request = Request {
            job: self.job.id,
            source,
            items: items.to_vec(),
            width: self.width,
            first: first_stripe,
            checksums: wanted == Wanted::Checksum,
        };
        let asking = ask::<Result<(), String>>(&connection, &request);
        let answer = self.patience(source).wait(asking).await;
        let (verdict, stream) = answer.ok_or(Error::Silent)??;
        match verdict {
            Ok(()) => Ok(stream),
            Err(reason) => bail!("refused: {reason:?}"),
        }
    }

    /// Counts symbol bytes that have arrived, and calls `half_way` if they pass that mark.
    pub fn count_payload(&self, from: SocketAddr, bytes: usize) {
        self.endpoint.meter().payload(from, bytes);
        let bytes = bytes as u64;
        let were_left = self.bytes_to_half_way.fetch_sub(bytes, Ordering::Relaxed);
        if (1..=bytes).contains(&were_left) {
            (self.half_way)();
        }
    }
}
