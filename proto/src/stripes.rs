//! Symbols cross a stream in stripes: the same range of bytes from each symbol, then the next
//! range. So a receiver can compute and hash as they arrive, and never holds more than one stripe
//! of its inputs.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The most bytes in one stripe of a request.
pub const MAX_STRIPE_BYTES: usize = 64 << 20;

/// Returns the byte range of each stripe of a symbol. `width` must not be zero.
pub fn ranges(
    symbol_bytes: usize,
    width: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + Clone {
    (0..symbol_bytes)
        .step_by(width)
        .map(move |start| start..symbol_bytes.min(start.saturating_add(width)))
}

/// Cuts one stripe out of symbols that lie end to end.
pub fn cut_mut(
    symbols: &mut [u8],
    symbol_bytes: usize,
    range: Range<usize>,
) -> impl Iterator<Item = &mut [u8]> {
    symbols
        .chunks_mut(symbol_bytes)
        .map(move |symbol| &mut symbol[range.clone()])
}

/// The BLAKE3 hash of the BLAKE3 hashes of some symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// Returns the digest of whole symbols.
    pub fn of<'a>(symbols: impl IntoIterator<Item = &'a [u8]>) -> Self {
        Self::combine(symbols.into_iter().map(blake3::hash))
    }

    /// Returns the digest of symbols with these hashes.
    pub fn combine(hashes: impl IntoIterator<Item = blake3::Hash>) -> Self {
        let mut all = blake3::Hasher::new();
        for hash in hashes {
            all.update(hash.as_bytes());
        }
        Self(all.finalize().into())
    }
}

/// Hashes symbols that lie end to end while they are being filled, stripe by stripe.
pub struct Hasher {
    symbol_bytes: usize,
    hashed: usize,
    states: Vec<blake3::Hasher>,
}

impl Hasher {
    /// Whole blocks of this size let BLAKE3 use its widest vectors.
    const BLOCK: usize = 32 << 10;

    /// Creates a hasher for symbols of `symbol_bytes` bytes.
    pub fn new(symbol_bytes: usize) -> Self {
        Self {
            symbol_bytes,
            hashed: 0,
            states: Vec::new(),
        }
    }

    /// Takes note that the first `filled` bytes of every symbol are final.
    pub fn advance(&mut self, symbols: &[u8], filled: usize) {
        let end = filled - filled % Self::BLOCK;
        if end > self.hashed {
            let count = symbols.len() / self.symbol_bytes;
            let symbols = symbols.chunks(self.symbol_bytes);
            self.states.resize_with(count, blake3::Hasher::new);
            for (state, symbol) in self.states.iter_mut().zip(symbols) {
                state.update(&symbol[self.hashed..end]);
            }
            self.hashed = end;
        }
    }

    /// Returns the hash of each symbol, once all are filled.
    pub fn finish(self, symbols: &[u8]) -> Vec<blake3::Hash> {
        let mut states = self.states.into_iter();
        let mut hashes = Vec::with_capacity(states.len());
        for symbol in symbols.chunks(self.symbol_bytes) {
            let mut state = states.next().unwrap_or_default();
            state.update(&symbol[self.hashed..]);
            hashes.push(state.finalize());
        }
        hashes
    }
}
