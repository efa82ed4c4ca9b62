//! A parity-check matrix as it is read and sent.

use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::{Error, Symbol};

/// The most columns or rows.
pub const MAX_SIZE: usize = 65_536;
/// The most ones in a matrix, which must fit in one frame on its way to the nodes.
pub const MAX_ONES: usize = 1_000_000;

/// A binary parity-check matrix. Rows may be redundant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ParityCheck {
    /// The number of columns, n.
    pub symbols: usize,
    /// For each row, the columns that hold a one, ascending.
    pub checks: Vec<Vec<u32>>,
}

impl ParityCheck {
    /// Fails if a matrix of this size is past the limits.
    pub fn check_size(rows: usize, columns: usize, ones: usize) -> Result<(), Error> {
        require!(
            columns.max(rows) <= MAX_SIZE && (1..=MAX_ONES).contains(&ones),
            "a matrix may have {MAX_SIZE} columns, as many rows, and 1 to {MAX_ONES} ones; this \
             one has {columns}, {rows} and {ones}"
        );
        Ok(())
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let columns = self.symbols;
        let ones = self.checks.iter().map(Vec::len).sum();
        Self::check_size(self.checks.len(), columns, ones)?;
        for check in &self.checks {
            require!(
                check.is_sorted_by(|a, b| a < b)
                    && check
                        .last()
                        .is_none_or(|&last| Symbol(last).index() < columns),
                "each check must list distinct columns below {columns}, ascending"
            );
        }
        Ok(())
    }
}

/// The largest weights of a parity-check matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Weights {
    /// The largest weight of a column, d_v.
    pub column: usize,
    /// The largest weight of a row, d_c.
    pub row: usize,
    /// Whether every column and every row has its largest weight.
    pub regular: bool,
}
