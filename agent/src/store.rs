//! The symbols that a node or base station holds, and the answers that it computes from them.

use std::ops::Range;

use anyhow::{Context, Result, bail};
use bytes::Bytes;
use cellcache_codes::{Combination, Runner, Symbol};

/// Stored symbols at least this wide go to QUIC uncopied. Many narrower pieces would slow its send
/// buffer down.
const WORTH_SHARING: usize = 8 << 10;

/// A buffer of zeros straight from the system. Dropping the buffer returns its memory.
pub type Buffer = memmap2::MmapMut;

/// Allocates room for symbols. Fails if the system will not give that much.
pub fn zeroed(symbols: usize, symbol_bytes: usize) -> Result<Buffer> {
    let buffer = Buffer::map_anon(symbols.saturating_mul(symbol_bytes));
    let buffer = buffer.with_context(|| {
        format!("not enough memory for {symbols} symbols of {symbol_bytes} bytes")
    })?;
    // A stripe touches every symbol, which with small pages costs a page fault or a TLB miss each.
    #[cfg(target_os = "linux")]
    if buffer.len() >= 2 << 20 {
        let _ = buffer.advise(memmap2::Advice::HugePage);
    }
    Ok(buffer)
}

/// The verified symbols that a device holds.
pub struct Store {
    symbols: Vec<Symbol>,
    bytes: Bytes,
    pub(crate) symbol_bytes: usize,
}

impl Store {
    /// Creates a store. `symbols` must ascend, and `bytes` must hold them end to end.
    pub fn new(symbols: Vec<Symbol>, bytes: Buffer, symbol_bytes: usize) -> Self {
        Self {
            symbols,
            bytes: Bytes::from_owner(bytes),
            symbol_bytes,
        }
    }

    /// Copies some of the store's symbols, which must ascend.
    pub(crate) fn only(&self, symbols: Vec<Symbol>) -> Result<Self> {
        let mut bytes = zeroed(symbols.len(), self.symbol_bytes)?;
        let copies = bytes.chunks_mut(self.symbol_bytes);
        for (copy, start) in copies.zip(self.starts_of(&symbols)?) {
            copy.copy_from_slice(&self.bytes[start..][..self.symbol_bytes]);
        }
        Ok(Self::new(symbols, bytes, self.symbol_bytes))
    }

    /// Prepares to compute `items`, if all the symbols that they combine are held here.
    pub(crate) fn answer(&self, items: &[Combination]) -> Result<Answer<'_>> {
        let plain: Option<Vec<Symbol>> = items.iter().map(Combination::as_symbol).collect();
        let mut answer = Answer {
            bytes: &self.bytes,
            starts: Vec::new(),
            items: items.len(),
            runner: None,
        };
        if let Some(symbols) = plain {
            answer.starts = self.starts_of(&symbols)?;
        } else {
            let (symbols, program) = Combination::program(items);
            answer.starts = self.starts_of(&symbols)?;
            answer.runner = Some(program.runner().at_full_clock());
        }
        Ok(answer)
    }

    /// Returns the offset of each of these symbols in `bytes`.
    fn starts_of(&self, symbols: &[Symbol]) -> Result<Vec<usize>> {
        let mut starts = Vec::with_capacity(symbols.len());
        for symbol in symbols {
            let Ok(position) = self.symbols.binary_search(symbol) else {
                bail!("symbol {} is not held here", symbol.0);
            };
            starts.push(position * self.symbol_bytes);
        }
        Ok(starts)
    }
}

/// The answer to one request, computed a stripe at a time.
pub(crate) struct Answer<'a> {
    bytes: &'a Bytes,
    /// Where each symbol that the answer reads begins in `bytes`.
    starts: Vec<usize>,
    items: usize,
    /// `None` if every item is a stored symbol.
    runner: Option<Runner>,
}

impl Answer<'_> {
    /// Returns whether the answer needs arithmetic.
    pub fn is_computed(&self) -> bool {
        self.runner.is_some()
    }

    /// Returns this range of every item, in pieces that must be sent in order.
    pub fn stripe(&mut self, range: Range<usize>) -> Vec<Bytes> {
        let pieces = self
            .starts
            .iter()
            .map(|start| start + range.start..start + range.end);
        if self.runner.is_none() && (range.len() >= WORTH_SHARING || self.items == 1) {
            return pieces.map(|piece| self.bytes.slice(piece)).collect();
        }
        let inputs: Vec<&[u8]> = pieces.map(|piece| &self.bytes[piece]).collect();
        let Some(runner) = &mut self.runner else {
            return vec![inputs.concat().into()];
        };
        let mut stripe = vec![0; self.items * range.len()];
        runner.run(&inputs, stripe.chunks_mut(range.len()));
        vec![stripe.into()]
    }
}
