//! Writes symbol bytes to a stream, and meters them.

use std::net::SocketAddr;

use anyhow::Result;
use bytes::Bytes;
use cellcache_proto::Meter;
use quinn::SendStream;

/// The stream on which one request is answered.
pub struct PayloadWriter<'a> {
    pub stream: SendStream,
    /// The address of the node that asked.
    pub to: SocketAddr,
    pub meter: &'a Meter,
}

impl PayloadWriter<'_> {
    /// Writes payload, and counts each part as the stream takes it, so that the count is in before
    /// the receiver can have the bytes.
    pub async fn write(&mut self, mut pieces: Vec<Bytes>) -> Result<()> {
        let mut rest = &mut pieces[..];
        while rest.iter().any(|piece| !piece.is_empty()) {
            let written = self.stream.write_chunks(rest).await?;
            self.meter.payload(self.to, written.bytes);
            rest = &mut rest[written.chunks..];
        }
        Ok(())
    }

    /// Writes the CRC-32 of a stripe in place of the stripe. It does not count as payload.
    pub async fn write_checksum(&mut self, pieces: &[Bytes]) -> Result<()> {
        let mut checksum = crc32fast::Hasher::new();
        for piece in pieces {
            checksum.update(piece);
        }
        let bytes = checksum.finalize().to_be_bytes();
        Ok(self.stream.write_all(&bytes).await?)
    }
}
