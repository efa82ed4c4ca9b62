//! Any linear code, given by its generator matrix.

use crate::error::require;
use crate::field::Matrix;
use crate::generator::{File, Generator};
use crate::{Code, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// The most entries of a generator, which must fit in one frame on its way to the nodes.
const MAX_ENTRIES: usize = 1 << 20;
const MAX_COLUMNS: usize = 4096;

/// A code that offers no structure but its generator matrix.
pub struct Linear {
    generator: Generator,
}

impl Linear {
    /// Builds the code of a generator. `matrix` has a row per file symbol and a column per stored
    /// symbol, and packet p is the α columns from p·α on.
    pub fn new(matrix: &Matrix, alpha: usize) -> Result<Self, Error> {
        Self::check_size(matrix.rows(), matrix.cols())?;
        require!(
            alpha > 0 && matrix.cols().is_multiple_of(alpha),
            "its {} columns are no whole number of packets of α = {alpha} symbols; correct α",
            matrix.cols()
        );
        if let Some(row) = matrix.dependent_row() {
            return Err(Error::Invalid(format!(
                "row {} of the generator depends on the rows above it; remove or correct it",
                row + 1
            )));
        }
        Ok(Self::from_rows(matrix.transposed(), alpha))
    }

    /// Fails if a generator of this size is past the limits.
    pub fn check_size(rows: usize, columns: usize) -> Result<(), Error> {
        require!(
            columns <= MAX_COLUMNS && (1..=MAX_ENTRIES).contains(&rows.saturating_mul(columns)),
            "a generator may have {MAX_COLUMNS} columns and 1 to {MAX_ENTRIES} entries, and this \
             one is {rows} × {columns}; give a large binary code by its parity-check matrix"
        );
        Ok(())
    }

    /// Builds the code from `rows`, which must have a row per stored symbol, and full rank.
    pub(super) fn from_rows(rows: Matrix, alpha: usize) -> Self {
        let file_symbols = rows.cols();
        let shape = Shape::new(rows.rows() / alpha, file_symbols.div_ceil(alpha), alpha);
        let generator = Generator {
            shape: shape.with_file_symbols(file_symbols),
            rows,
            file: File::Message,
        };
        Self { generator }
    }

    pub(crate) fn generator(&self) -> &Generator {
        &self.generator
    }
}

impl Code for Linear {
    fn shape(&self) -> Shape {
        self.generator.shape
    }

    fn encoder(&self) -> Result<Program, Error> {
        Ok(Program::from(&self.generator.rows))
    }

    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        self.generator.solve(items, wanted)
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let items = self.generator.information_set(sources);
        Ok(Draft::new(items, |items| self.generator.solve_file(items)))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(self.generator.floor(loss))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(self.generator.shortfall(missing))
    }

    fn fits(&self, _slots: usize) -> bool {
        true
    }
}
