//! The dimensions of a code, and how its symbols are numbered.

use crate::error::require;
use crate::program::{FILE_STRIPE, stripe_width};
use crate::{Error, Item, Packet, Source, Symbol};

/// The dimensions of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shape {
    /// The number of packets in the encoded file.
    pub n: usize,
    /// The fewest packets that can determine the file.
    pub k: usize,
    /// The number of symbols in a packet.
    pub alpha: usize,
    /// The number of symbols in the file.
    pub file_symbols: usize,
}

impl Shape {
    /// Describes n packets of α symbols each, for a file of k·α symbols.
    pub fn new(n: usize, k: usize, alpha: usize) -> Self {
        Self {
            n,
            k,
            alpha,
            file_symbols: k.saturating_mul(alpha),
        }
    }

    /// Keeps the packets but makes the file smaller, as in a minimum-bandwidth regenerating code.
    pub fn with_file_symbols(self, file_symbols: usize) -> Self {
        Self {
            file_symbols,
            ..self
        }
    }

    /// Returns the size of one symbol in bytes, for a file of `file_bytes`.
    pub fn symbol_bytes(&self, file_bytes: u64) -> u64 {
        file_bytes.div_ceil(self.file_symbols as u64)
    }

    /// Returns a good stripe width for encoding.
    pub fn stripe_bytes(&self) -> usize {
        stripe_width(self.file_symbols, self.encoded_symbols(), FILE_STRIPE)
    }

    /// Returns the number of symbols in the encoded file, n·α.
    pub fn encoded_symbols(&self) -> usize {
        self.n.saturating_mul(self.alpha)
    }

    /// Returns the symbol at `offset` within a packet.
    pub fn symbol(&self, packet: Packet, offset: usize) -> Symbol {
        Symbol::from_index(packet.index() * self.alpha + offset)
    }

    /// Returns the symbols of a packet, ascending.
    pub fn symbols(&self, packet: Packet) -> impl Iterator<Item = Symbol> + use<> {
        let first = packet.index() * self.alpha;
        (first..first + self.alpha).map(Symbol::from_index)
    }

    /// Returns the packet that a symbol is part of.
    pub fn packet_of(&self, symbol: Symbol) -> Packet {
        Packet::from_index(symbol.index() / self.alpha)
    }

    /// Returns the items that fetch a packet whole.
    pub fn whole_packet(&self, packet: Packet, from: Source) -> impl Iterator<Item = Item> + use<> {
        self.symbols(packet)
            .map(move |symbol| Item::new(from, symbol))
    }

    /// Fails if `items` or `wanted` name a symbol that the code does not have.
    pub(crate) fn check_symbols(&self, items: &[Item], wanted: &[Symbol]) -> Result<(), Error> {
        let count = self.encoded_symbols();
        let fetched = items.iter().flat_map(Item::symbols);
        for symbol in fetched.chain(wanted.iter().copied()) {
            require!(
                symbol.index() < count,
                "symbol {symbol} does not exist, as the code has {count} symbols"
            );
        }
        Ok(())
    }
}
