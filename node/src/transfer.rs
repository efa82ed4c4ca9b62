//! One request to one source, read a stripe at a time.

use anyhow::{Context, Result};
use cellcache_codes::{Combination, Plan, Source};
use cellcache_proto::{Error, frame};
use quinn::RecvStream;

use crate::requester::{Requester, Wanted};

pub struct Transfer {
    pub source: Source,
    pub items: Vec<Combination>,
    /// The first stripe asked for.
    first_stripe: usize,
    /// The CRC-32 of each stripe received. It only finds whom to blame: the digest decides what is
    /// stored.
    checksums: Vec<u32>,
    /// The stream is open from the first read to the last.
    stream: Option<RecvStream>,
    /// The last stripe read, item after item.
    pub stripe: Vec<u8>,
    /// This many bytes were read, and have gone into no computed stripe.
    pub unused: u64,
}

impl Transfer {
    /// Creates a transfer, which sends nothing until the first stripe is read.
    pub fn new(source: Source, items: Vec<Combination>, first_stripe: usize) -> Self {
        Self {
            source,
            items,
            first_stripe,
            checksums: Vec::new(),
            stream: None,
            stripe: Vec::new(),
            unused: 0,
        }
    }

    /// Returns whether the transfer brings any item that the plan needs.
    pub fn is_used_by(&self, plan: &Plan) -> bool {
        plan.fetches.iter().any(|fetch| {
            fetch.source == self.source && fetch.items.iter().any(|item| self.items.contains(item))
        })
    }

    /// Reads stripe `index`, of `len` bytes per item, unless it is here already.
    pub async fn read_stripe(
        &mut self,
        requester: &Requester<'_>,
        index: usize,
        len: usize,
    ) -> Result<()> {
        let first_unread = self.first_stripe + self.checksums.len();
        if index < first_unread {
            return Ok(());
        }
        let stream = match &mut self.stream {
            Some(stream) => stream,
            None => {
                let request =
                    requester.request(self.source, &self.items, self.first_stripe, Wanted::Bytes);
                self.stream.insert(request.await?)
            }
        };
        self.stripe.resize(self.items.len() * len, 0);
        let (buffer, count) = (&mut self.stripe, &mut self.unused);
        read_payload(requester, self.source, stream, buffer, count).await?;
        let is_last = (index + 1) * requester.width >= requester.run.symbol_bytes;
        if is_last && let Some(finished) = self.stream.take() {
            frame::release(finished);
        }
        self.checksums.push(crc32fast::hash(&self.stripe));
        Ok(())
    }

    /// Stops the stream and frees the stripe. What was received can still be checked.
    pub fn stop(self) -> Self {
        Self {
            stream: None,
            stripe: Vec::new(),
            ..self
        }
    }

    /// Returns whether the base station would have sent the same bytes for the same request.
    pub async fn matches_base_station(&self, requester: &Requester<'_>) -> Result<bool> {
        let source = Source::BaseStation;
        let request = requester.request(source, &self.items, self.first_stripe, Wanted::Checksum);
        let mut stream = request.await?;
        let patience = requester.patience(source);
        for ours in &self.checksums {
            let mut theirs = [0; 4];
            let read = patience.wait(stream.read_exact(&mut theirs)).await;
            read.ok_or(Error::Silent)??;
            if u32::from_be_bytes(theirs) != *ours {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Fills `buffer` from a source's stream, and counts each part as it arrives.
async fn read_payload(
    requester: &Requester<'_>,
    source: Source,
    stream: &mut RecvStream,
    buffer: &mut [u8],
    count: &mut u64,
) -> Result<()> {
    let address = requester.peer(source)?.address;
    let patience = requester.patience(source);
    let mut filled = 0;
    while filled < buffer.len() {
        let Some(read) = patience.wait(stream.read(&mut buffer[filled..])).await else {
            return Err(Error::Silent.into());
        };
        let bytes = read
            .map_err(Error::from)?
            .context("the answer ended early")?;
        requester.count_payload(address, bytes);
        *count += bytes as u64;
        filled += bytes;
    }
    Ok(())
}
