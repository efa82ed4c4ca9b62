//! The arithmetic and hashing of a job. It runs on another thread while the next stripe arrives.

use std::ops::Range;

use anyhow::Result;
use cellcache_agent::{Buffer, zeroed};
use cellcache_codes::Runner;
use cellcache_proto::stripes::{self, Hasher};

/// The symbols that a job produces, as far as they are computed.
pub struct Output {
    pub bytes: Buffer,
    symbol_bytes: usize,
    hasher: Hasher,
}

impl Output {
    pub fn new(symbols: usize, symbol_bytes: usize) -> Result<Self> {
        Ok(Self {
            bytes: zeroed(symbols, symbol_bytes)?,
            symbol_bytes,
            hasher: Hasher::new(symbol_bytes),
        })
    }

    /// Returns the hash of each finished symbol. Stripes may then be computed again from the first.
    pub fn hashes(&mut self) -> Vec<blake3::Hash> {
        let hasher = std::mem::replace(&mut self.hasher, Hasher::new(self.symbol_bytes));
        hasher.finish(&self.bytes)
    }
}

/// Where one input of a program arrives.
#[derive(Clone, Copy)]
pub struct Input {
    /// The index of the input's transfer.
    pub transfer: usize,
    /// The input's position among that transfer's items.
    pub item: usize,
}

/// Runs one plan's program.
pub struct Worker {
    pub output: Output,
    pub runner: Runner,
    pub inputs: Vec<Input>,
    /// One stripe of each transfer.
    pub stripes: Vec<Vec<u8>>,
}

impl Worker {
    /// Computes and hashes this range of every output symbol. It takes and returns the whole
    /// worker, so that it can move to another thread and back.
    pub fn compute(mut self, range: Range<usize>) -> Self {
        let len = range.len();
        let mut inputs: Vec<&[u8]> = Vec::with_capacity(self.inputs.len());
        for input in &self.inputs {
            let start = input.item * len;
            inputs.push(&self.stripes[input.transfer][start..start + len]);
        }
        let output = &mut self.output;
        let outputs = stripes::cut_mut(&mut output.bytes, output.symbol_bytes, range.clone());
        self.runner.run(&inputs, outputs);
        output.hasher.advance(&output.bytes, range.end);
        self
    }
}
