//! The arithmetic and hashing of a job. It runs on another thread while the next stripe arrives.

use std::ops::Range;

use cellcache_agent::Buffer;
use cellcache_codes::Runner;
use cellcache_proto::stripes::{self, Digest, Hasher};

/// The result so far.
pub struct Product {
    pub bytes: Buffer,
    symbol_bytes: usize,
    hasher: Hasher,
}

impl Product {
    pub fn new(bytes: Buffer, symbol_bytes: usize) -> Self {
        Self {
            bytes,
            symbol_bytes,
            hasher: Hasher::new(symbol_bytes),
        }
    }

    /// The digest of the finished result. Stripes may then be computed again from the first.
    pub fn digest(&mut self) -> Digest {
        Digest::combine(
            std::mem::replace(&mut self.hasher, Hasher::new(self.symbol_bytes)).finish(&self.bytes),
        )
    }
}

/// Runs one plan's program.
pub struct Worker {
    pub product: Product,
    pub runner: Runner,
    /// For each input of the program: its feed, and its position in that feed.
    pub wiring: Vec<(usize, usize)>,
    /// One stripe of each feed.
    pub stripes: Vec<Vec<u8>>,
}

impl Worker {
    pub fn compute(mut self, range: Range<usize>) -> Self {
        let Product {
            bytes,
            symbol_bytes,
            hasher,
        } = &mut self.product;
        let piece = |&(feed, item): &(usize, usize)| {
            &self.stripes[feed][item * range.len()..][..range.len()]
        };
        let inputs: Vec<&[u8]> = self.wiring.iter().map(piece).collect();
        self.runner.run(
            &inputs,
            stripes::cut_mut(bytes, *symbol_bytes, range.clone()),
        );
        hasher.advance(bytes, range.end);
        self
    }
}
