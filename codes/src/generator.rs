//! A code as a dense generator matrix, on which elimination answers every question.

use crate::error::require;
use crate::field::{Matrix, Span};
use crate::{Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// The most file symbols of a generator derived from an encoder. Elimination is cubic in them.
const MAX_FILE_SYMBOLS: usize = 4096;
/// The most encoded symbols of such a generator.
const MAX_ENCODED_SYMBOLS: usize = 16_384;

/// What the file is, in terms of the message that a generator multiplies.
#[derive(Clone)]
pub(crate) enum File {
    /// The file is the message itself.
    Message,
    /// The file is the first k packets.
    FirstPackets,
}

/// Every symbol as a row over the symbols of a message.
#[derive(Clone)]
pub(crate) struct Generator {
    pub shape: Shape,
    /// The n·α encoded symbols. Any further rows are symbols that shortening fixes at zero.
    pub rows: Matrix,
    pub file: File,
}

impl Generator {
    pub fn can_be_derived(shape: Shape) -> bool {
        shape.file_symbols <= MAX_FILE_SYMBOLS && shape.encoded_symbols() <= MAX_ENCODED_SYMBOLS
    }

    /// Reads the generator out of an encoder, by encoding the identity matrix.
    pub fn derive(
        shape: Shape,
        encoder: impl FnOnce() -> Result<Program, Error>,
    ) -> Result<Self, Error> {
        let width = shape.file_symbols;
        let height = shape.encoded_symbols();
        require!(
            Self::can_be_derived(shape),
            "this needs elimination on the code's generator, which handles {MAX_FILE_SYMBOLS} file \
             symbols and {MAX_ENCODED_SYMBOLS} encoded ones, not {width} and {height}; use a \
             smaller code, or one that implements decode, shortfall, floor and solve itself"
        );
        let encoder = encoder()?;
        check_encoder(shape, &encoder)?;
        let identity = Matrix::identity(width);
        let inputs: Vec<&[u8]> = (0..width).map(|row| identity.row(row)).collect();
        let cells = encoder.run(&inputs, width);
        Ok(Self {
            shape,
            rows: Matrix::from_fn(height, width, |row, col| cells[row * width + col]),
            file: File::Message,
        })
    }

    /// Returns the program that takes the file's symbols to all encoded symbols.
    pub fn encoder(&self) -> Result<Program, Error> {
        let all: Vec<Symbol> = Symbol::first(self.shape.encoded_symbols()).collect();
        self.express(&self.file_rows(), &self.rows_of(&all))
    }

    /// Returns the program that takes `items` to the `wanted` symbols.
    pub fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        self.shape.check_symbols(items, wanted)?;
        self.express(&self.item_rows(items), &self.rows_of(wanted))
    }

    /// Returns the program that takes `items` to the file's symbols.
    pub fn solve_file(&self, items: &[Item]) -> Result<Program, Error> {
        self.express(&self.item_rows(items), &self.file_rows())
    }

    /// Returns the `wanted` symbols that `items` do not determine.
    pub fn undetermined(&self, items: &[Item], wanted: &[Symbol]) -> Vec<Symbol> {
        let mut span = self.span(0);
        let fetched = self.item_rows(items);
        for row in 0..fetched.rows() {
            span.insert(fetched.row(row));
        }
        let is_open = |&symbol: &Symbol| !span.holds(self.row(symbol));
        wanted.iter().copied().filter(is_open).collect()
    }

    /// Returns rank(live ∪ own) − rank(live).
    pub fn floor(&self, loss: Loss) -> usize {
        let live = loss.live_slots().flat_map(|slot| loss.symbols_of(slot));
        self.added_rank(live.copied(), loss.own_symbols().iter().copied())
    }

    /// Returns rank(all) − rank(live).
    pub fn shortfall(&self, missing: &[Packet]) -> usize {
        let all = Symbol::first(self.shape.encoded_symbols());
        let (lost, live): (Vec<Symbol>, Vec<Symbol>) =
            all.partition(|&symbol| missing.contains(&self.shape.packet_of(symbol)));
        self.added_rank(live, lost)
    }

    /// Returns the rank that `added` adds to `known`.
    pub fn added_rank(
        &self,
        known: impl IntoIterator<Item = Symbol>,
        added: impl IntoIterator<Item = Symbol>,
    ) -> usize {
        let mut span = self.span(0);
        for symbol in known {
            span.insert(self.row(symbol));
        }
        let before = span.rank();
        for symbol in added {
            span.insert(self.row(symbol));
        }
        span.rank() - before
    }

    /// Chooses independent symbols that determine the file, as few as possible from the base
    /// station. `sources` has one entry per packet.
    pub fn information_set(&self, sources: &[Source]) -> Vec<Item> {
        let mut span = self.span(0);
        let mut items = Vec::new();
        for (packet, source) in Source::live_first(sources, sources.len()) {
            for symbol in self.shape.symbols(packet) {
                if span.insert(self.row(symbol)) {
                    items.push(Item::new(source, symbol));
                }
            }
        }
        items
    }

    fn row(&self, symbol: Symbol) -> &[u8] {
        self.rows.row(symbol.index())
    }

    pub fn rows_of(&self, symbols: &[Symbol]) -> Matrix {
        Matrix::from_fn(symbols.len(), self.rows.cols(), |row, col| {
            self.rows.at(symbols[row].index(), col)
        })
    }

    fn file_rows(&self) -> Matrix {
        match self.file {
            File::Message => Matrix::identity(self.rows.cols()),
            File::FirstPackets => {
                let symbols: Vec<Symbol> = Symbol::first(self.shape.file_symbols).collect();
                self.rows_of(&symbols)
            }
        }
    }

    fn item_rows(&self, items: &[Item]) -> Matrix {
        let mut rows = Matrix::zero(items.len(), self.rows.cols());
        for (row, item) in items.iter().enumerate() {
            for &(symbol, factor) in item.combination.terms() {
                rows.add_to_row(row, factor, self.row(symbol));
            }
        }
        rows
    }

    /// Returns the span of the symbols that are fixed at zero, with room for `inputs` inputs.
    fn span(&self, inputs: usize) -> Span {
        let mut span = Span::new(self.rows.cols(), inputs);
        for zero in self.shape.encoded_symbols()..self.rows.rows() {
            span.insert(self.rows.row(zero));
        }
        span
    }

    fn express(&self, inputs: &Matrix, targets: &Matrix) -> Result<Program, Error> {
        let mut span = self.span(inputs.rows());
        for input in 0..inputs.rows() {
            span.insert_input(inputs.row(input), input);
        }
        let factors = span.express(targets).ok_or(Error::Unsolvable)?;
        Ok(Program::from(&factors))
    }
}

/// Fails unless the encoder has an input per file symbol and an output per encoded symbol.
pub(crate) fn check_encoder(shape: Shape, encoder: &Program) -> Result<(), Error> {
    require!(
        encoder.inputs() == shape.file_symbols && encoder.outputs() == shape.encoded_symbols(),
        "the encoder takes {} symbols to {}, but the code's shape says {} to {}; a generator \
         matrix needs a row per encoded symbol and a column per file symbol",
        encoder.inputs(),
        encoder.outputs(),
        shape.file_symbols,
        shape.encoded_symbols()
    );
    Ok(())
}
