//! One request to one source, read and metered a stripe at a time.

use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, anyhow};
use cellcache_codes::{Combination, Source};
use cellcache_proto::message::{Job, Peer, Request};
use cellcache_proto::{Endpoint, Error, Label, Patience, Side, ask, frame};
use quinn::RecvStream;
use tokio::sync::Semaphore;

use crate::{Dialer, Run};

/// Hundreds of handshakes at once would each take so long that their peers seemed dead.
pub const MAX_OPENING: usize = 32;

/// What all feeds of one job share.
pub struct Line<'a> {
    pub endpoint: &'a Endpoint,
    pub dialer: &'a Dialer,
    pub run: &'a Run,
    pub job: &'a Job,
    /// The bytes per item and stripe.
    pub width: usize,
    pub sources: usize,
    /// Limits the requests that are under way and not yet answered.
    pub turns: Semaphore,
    /// Payload bytes until `half_way` is due.
    pub countdown: AtomicU64,
    pub half_way: &'a (dyn Fn() + Sync),
}

impl Line<'_> {
    fn peer(&self, source: Source) -> Result<Peer> {
        match source {
            Source::Slot(slot) => self
                .job
                .holders
                .get(slot.index())
                .copied()
                .flatten()
                .context("the slot is vacant"),
            Source::BaseStation => self
                .job
                .base_station
                .context("the live slots do not hold enough of the file"),
        }
    }

    fn patience(&self, source: Source) -> Patience {
        // With very many sources, it is this node that keeps them waiting.
        crate::dialer::patience(&self.run.setup.links, source)
            .times(1 + (self.sources / MAX_OPENING) as u32)
    }

    async fn request(
        &self,
        source: Source,
        items: &[Combination],
        first: usize,
        checksums: bool,
    ) -> Result<RecvStream> {
        let (peer, links, patience) = (
            self.peer(source)?,
            &self.run.setup.links,
            self.patience(source),
        );
        let label = Label {
            job: self.job.id,
            source,
            side: Side::Receiver,
        };
        self.endpoint.meter().label(peer.address, label);
        let _turn = self.turns.acquire().await?;
        let connection = self
            .dialer
            .connect(self.endpoint, links, (source, peer), self.sources)
            .await?;
        self.endpoint.losses().watch(&connection, label);
        let request = Request {
            job: self.job.id,
            source,
            items: items.to_vec(),
            width: self.width,
            first,
            checksums,
        };
        let (verdict, stream): (Result<(), String>, _) = patience
            .wait(ask(&connection, &request))
            .await
            .ok_or(Error::Silent)??;
        verdict
            .map(|()| stream)
            .map_err(|reason| anyhow!("refused: {reason:?}"))
    }
}

pub struct Feed {
    pub source: Source,
    pub items: Vec<Combination>,
    /// The first stripe asked for.
    first: usize,
    /// The CRC-32 of each stripe received. It only finds whom to blame: the digest decides what is
    /// stored.
    checksums: Vec<u32>,
    stream: Option<RecvStream>,
    /// The last stripe read, item after item.
    pub stripe: Vec<u8>,
}

impl Feed {
    pub fn new(source: Source, items: Vec<Combination>, first: usize) -> Self {
        Self {
            source,
            items,
            first,
            checksums: Vec::new(),
            stream: None,
            stripe: Vec::new(),
        }
    }

    /// Reads stripe `index`, of `len` bytes per item, unless it is here already.
    pub async fn fill(&mut self, line: &Line<'_>, index: usize, len: usize) -> Result<()> {
        if self.first + self.checksums.len() > index {
            return Ok(());
        }
        let stream = match &mut self.stream {
            Some(stream) => stream,
            empty => empty.insert(
                line.request(self.source, &self.items, self.first, false)
                    .await?,
            ),
        };
        let (address, patience) = (line.peer(self.source)?.address, line.patience(self.source));
        self.stripe.resize(self.items.len() * len, 0);
        let mut filled = 0;
        while filled < self.stripe.len() {
            let read = patience
                .wait(stream.read(&mut self.stripe[filled..]))
                .await
                .ok_or(Error::Silent)?;
            let bytes = read
                .map_err(Error::from)?
                .context("the answer ended early")?;
            line.endpoint.meter().payload(address, bytes);
            filled += bytes;
            if (1..=bytes as u64)
                .contains(&line.countdown.fetch_sub(bytes as u64, Ordering::Relaxed))
            {
                (line.half_way)();
            }
        }
        if let Some(finished) = self
            .stream
            .take_if(|_| (index + 1) * line.width >= line.run.symbol_bytes)
        {
            frame::release(finished);
        }
        self.checksums.push(crc32fast::hash(&self.stripe));
        Ok(())
    }

    /// Stops the stream and frees the stripe. The feed can still be audited.
    pub fn retire(self) -> Self {
        Self {
            stream: None,
            stripe: Vec::new(),
            ..self
        }
    }

    /// Whether the base station, asked the same, would have sent the same.
    pub async fn audit(&self, line: &Line<'_>) -> Result<bool> {
        let mut stream = line
            .request(Source::BaseStation, &self.items, self.first, true)
            .await?;
        for ours in &self.checksums {
            let mut theirs = [0; 4];
            line.patience(Source::BaseStation)
                .wait(stream.read_exact(&mut theirs))
                .await
                .ok_or(Error::Silent)??;
            if u32::from_be_bytes(theirs) != *ours {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
