//! Codes small enough to be given by a dense generator. Their planners choose only what to fetch:
//! the arithmetic follows by elimination.

pub mod mbr;
pub mod msr;
pub mod rs;

use crate::error::require;
use crate::field::{Matrix, Span};
use crate::loss::{Loss, Offer};
use crate::plan::Item;
use crate::{Draft, Error, Program, Shape, Source};

/// Elimination takes the cube of the message length, in every newcomer.
const MAX_MESSAGE: usize = 2048;

/// Every symbol as a row over the symbols of an inner message.
struct Generator {
    shape: Shape,
    /// The n·α encoded symbols. Any further rows are symbols that shortening fixes at zero.
    rows: Matrix,
    /// Whether the file is the first k packets, rather than the message itself.
    systematic: bool,
}

impl Generator {
    fn encoded(&self) -> usize {
        self.shape.n * self.shape.alpha
    }

    fn select(&self, symbols: &[usize]) -> Matrix {
        Matrix::from_fn(symbols.len(), self.rows.cols(), |row, col| {
            self.rows.at(symbols[row], col)
        })
    }

    fn file(&self) -> Matrix {
        match self.systematic {
            true => self.select(&(0..self.shape.file_symbols).collect::<Vec<_>>()),
            false => Matrix::identity(self.rows.cols()),
        }
    }

    fn solve(&self, inputs: &Matrix, targets: &Matrix) -> Option<Program> {
        let mut span = Span::new(self.rows.cols(), inputs.rows());
        (self.encoded()..self.rows.rows()).for_each(|zero| span.insert(self.rows.row(zero), None));
        (0..inputs.rows()).for_each(|input| span.insert(inputs.row(input), Some(input)));
        Some(Program::from(&span.express(targets)?))
    }

    fn solve_items(&self, items: &[Item], targets: &Matrix) -> Option<Program> {
        let mut inputs = Matrix::zero(items.len(), self.rows.cols());
        for (row, (_, item)) in items.iter().enumerate() {
            for &(symbol, factor) in item.terms() {
                inputs.add_to_row(row, factor, self.rows.row(symbol.0 as usize));
            }
        }
        self.solve(&inputs, targets)
    }

    fn encoder(&self) -> Option<Program> {
        self.solve(
            &self.file(),
            &self.select(&(0..self.encoded()).collect::<Vec<_>>()),
        )
    }

    fn decode(&self, items: Vec<Item>) -> Draft<'_> {
        Draft::new(items, |items| self.solve_items(items, &self.file()))
    }

    /// Decodes from k whole packets.
    fn decode_packets(&self, sources: &[Source]) -> Draft<'_> {
        let packets = crate::code::live_first(sources, self.shape.k);
        self.decode(
            packets
                .into_iter()
                .flat_map(|(packet, source)| self.shape.packet(packet, source))
                .collect(),
        )
    }

    fn repair(&self, loss: Loss, items: Vec<Item>) -> Draft<'_> {
        let own = loss
            .own()
            .iter()
            .flat_map(|&packet| self.shape.symbols(packet as usize));
        let own: Vec<usize> = own.map(|symbol| symbol.0 as usize).collect();
        Draft::new(items, move |items| {
            self.solve_items(items, &self.select(&own))
        })
    }

    /// Asks each helper for the inner product of its packet with `vector`.
    fn project(&self, helpers: &[Offer], vector: &[u8]) -> Vec<Item> {
        let terms = |packet: usize| {
            self.shape
                .symbols(packet)
                .zip(vector.iter().copied())
                .collect()
        };
        helpers
            .iter()
            .map(|helper| (helper.source, terms(helper.packet)))
            .collect()
    }
}

/// Checks what RS, MBR and MSR have in common.
fn check_n_k(n: usize, k: usize, largest_n: usize) -> Result<(), Error> {
    require!(
        (1..=largest_n).contains(&n),
        "n = {n} must be 1 to {largest_n}, as the field has 256 elements"
    );
    require!(
        (1..=n).contains(&k),
        "k = {k} must be 1 to n, and n comes first; the nearest valid k is {}",
        k.clamp(1, n)
    );
    Ok(())
}

/// Checks the parameters of a regenerating code that needs at least `least_d` helpers.
fn check_d(n: usize, k: usize, d: usize, least_d: usize) -> Result<(), Error> {
    require!(
        least_d < n,
        "k = {k} needs at least {least_d} helpers, so n = {n} must be at least {}",
        least_d + 1
    );
    let nearest = d.clamp(least_d, n - 1);
    require!(
        d == nearest,
        "d = {d} must be {least_d} to {}; the nearest valid d is {nearest}",
        n - 1
    );
    Ok(())
}

fn check_message(symbols: usize) -> Result<(), Error> {
    require!(
        symbols <= MAX_MESSAGE,
        "the message matrix would hold {symbols} symbols, past the limit of {MAX_MESSAGE}; lower k or d"
    );
    Ok(())
}

/// The position of entry (row, col) among the distinct entries of a symmetric matrix.
fn symmetric(row: usize, col: usize) -> usize {
    let (low, high) = (row.min(col), row.max(col));
    high * (high + 1) / 2 + low
}
