//! Trying plans in memory.

use crate::{Combination, Plan, Program, Shape, Symbol};

/// A whole encoded file in memory, for trying plans without a network.
pub struct Encoded {
    bytes: Vec<u8>,
    symbol_bytes: usize,
}

impl Encoded {
    pub(crate) fn new(shape: Shape, encoder: &Program, file: &[u8]) -> Self {
        let symbol_bytes = file.len().div_ceil(shape.file_symbols).max(1);
        let mut padded = file.to_vec();
        padded.resize(shape.file_symbols * symbol_bytes, 0);
        let inputs: Vec<&[u8]> = padded.chunks(symbol_bytes).collect();
        Self {
            bytes: encoder.run(&inputs, symbol_bytes),
            symbol_bytes,
        }
    }

    /// Returns the bytes of one symbol.
    pub fn symbol(&self, symbol: Symbol) -> &[u8] {
        &self.bytes[symbol.index() * self.symbol_bytes..][..self.symbol_bytes]
    }

    /// Returns the bytes of several symbols, end to end.
    pub fn symbols(&self, symbols: &[Symbol]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(symbols.len() * self.symbol_bytes);
        for &symbol in symbols {
            bytes.extend_from_slice(self.symbol(symbol));
        }
        bytes
    }

    /// Returns the bytes that a source would send for `items`, end to end.
    pub fn answer(&self, items: &[Combination]) -> Vec<u8> {
        let (symbols, program) = Combination::program(items);
        let inputs: Vec<&[u8]> = symbols.iter().map(|&symbol| self.symbol(symbol)).collect();
        program.run(&inputs, self.symbol_bytes)
    }

    /// Answers every fetch, then runs the plan's program on those answers alone.
    pub fn execute(&self, plan: &Plan) -> Vec<u8> {
        let mut answers = Vec::new();
        for fetch in &plan.fetches {
            answers.extend(self.answer(&fetch.items));
        }
        let inputs: Vec<&[u8]> = answers.chunks(self.symbol_bytes).collect();
        plan.program.run(&inputs, self.symbol_bytes)
    }
}
