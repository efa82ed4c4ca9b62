//! Small dense matrices, for building codes and plans. Payload never passes through here.

use reed_solomon_erasure::galois_8::div;

use super::tables::add_multiple;

/// A dense matrix over GF(2^8).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    cells: Vec<u8>,
}

impl Matrix {
    /// Builds a matrix from `cell(row, column)`.
    pub fn from_fn(rows: usize, cols: usize, mut cell: impl FnMut(usize, usize) -> u8) -> Self {
        let mut cells = Vec::with_capacity(rows * cols);
        for row in 0..rows {
            cells.extend((0..cols).map(|col| cell(row, col)));
        }
        Self { rows, cols, cells }
    }

    pub(crate) fn zero(rows: usize, cols: usize) -> Self {
        Self {
            rows,
            cols,
            cells: vec![0; rows * cols],
        }
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, col| u8::from(row == col))
    }

    /// Returns the number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Returns the number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Returns all coefficients, row after row.
    pub fn cells(&self) -> &[u8] {
        &self.cells
    }

    pub(crate) fn row(&self, row: usize) -> &[u8] {
        &self.cells[row * self.cols..][..self.cols]
    }

    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [u8] {
        &mut self.cells[row * self.cols..][..self.cols]
    }

    pub(crate) fn at(&self, row: usize, col: usize) -> u8 {
        self.cells[row * self.cols + col]
    }

    pub(crate) fn add_to_row(&mut self, row: usize, factor: u8, other: &[u8]) {
        add_multiple(self.row_mut(row), factor, other);
    }

    /// Returns the matrix product. Panics unless `other` has a row for each column of `self`.
    pub fn times(&self, other: &Self) -> Self {
        assert_eq!(self.cols, other.rows, "the matrices do not fit");
        let mut product = Self::zero(self.rows, other.cols);
        for row in 0..self.rows {
            for (inner, &factor) in self.row(row).iter().enumerate() {
                product.add_to_row(row, factor, other.row(inner));
            }
        }
        product
    }

    /// Returns the matrix with rows and columns exchanged.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |row, col| self.at(col, row))
    }

    /// Returns the first row that is a combination of those above it, if any is.
    pub fn dependent_row(&self) -> Option<usize> {
        let mut span = Span::new(self.cols, 0);
        (0..self.rows).find(|&row| !span.insert(self.row(row)))
    }

    /// Returns the columns of `self`, followed by the columns of `other`.
    pub(crate) fn beside(&self, other: &Self) -> Self {
        Self::from_fn(self.rows, self.cols + other.cols, |row, col| {
            match col.checked_sub(self.cols) {
                None => self.at(row, col),
                Some(col) => other.at(row, col),
            }
        })
    }

    /// Returns the matrix of these rows, in this order.
    pub(crate) fn with_rows(&self, rows: &[usize]) -> Self {
        Self::from_fn(rows.len(), self.cols, |row, col| self.at(rows[row], col))
    }

    /// Builds a matrix from a grid of equally sized blocks.
    pub(crate) fn blocks<'a>(
        rows: usize,
        cols: usize,
        block: impl Fn(usize, usize) -> &'a Self,
    ) -> Self {
        let height = block(0, 0).rows;
        let width = block(0, 0).cols;
        Self::from_fn(rows * height, cols * width, |row, col| {
            block(row / height, col / width).at(row % height, col % width)
        })
    }

    /// Returns the left inverse, if the columns are independent.
    pub fn inverse(&self) -> Option<Self> {
        let mut span = Span::new(self.cols, self.rows);
        for row in 0..self.rows {
            span.insert_input(self.row(row), row);
        }
        span.express(&Self::identity(self.cols))
    }
}

/// The span of some rows, able to say how a member is made from them.
pub(crate) struct Span {
    width: usize,
    inputs: usize,
    basis: Vec<BasisRow>,
}

/// A row that is zero at the pivots of the rows before it.
struct BasisRow {
    pivot: usize,
    /// The row itself, then the factor of each input in it.
    cells: Vec<u8>,
}

impl Span {
    pub fn new(width: usize, inputs: usize) -> Self {
        Self {
            width,
            inputs,
            basis: Vec::new(),
        }
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    /// Adds a row that is no input: its value is known to be zero, or only its rank matters.
    /// Returns whether it was independent.
    pub fn insert(&mut self, row: &[u8]) -> bool {
        self.rank() < self.width && self.extend_basis(self.reduce(row))
    }

    /// Adds the row of an input.
    pub fn insert_input(&mut self, row: &[u8], input: usize) {
        if self.rank() < self.width {
            let mut cells = self.reduce(row);
            cells[self.width + input] ^= 1;
            self.extend_basis(cells);
        }
    }

    /// Returns whether a row lies in the span.
    pub fn holds(&self, row: &[u8]) -> bool {
        self.reduce(row)[..self.width].iter().all(|&cell| cell == 0)
    }

    fn extend_basis(&mut self, cells: Vec<u8>) -> bool {
        let Some(pivot) = cells[..self.width].iter().position(|&cell| cell != 0) else {
            return false;
        };
        self.basis.push(BasisRow { pivot, cells });
        true
    }

    /// Returns the matrix that takes the inputs to `targets`, if all targets lie in the span.
    pub fn express(&self, targets: &Matrix) -> Option<Matrix> {
        let mut factors = Matrix::zero(targets.rows, self.inputs);
        for target in 0..targets.rows {
            let row = self.reduce(targets.row(target));
            if row[..self.width].iter().any(|&cell| cell != 0) {
                return None;
            }
            factors
                .row_mut(target)
                .copy_from_slice(&row[self.width..][..self.inputs]);
        }
        Some(factors)
    }

    fn reduce(&self, row: &[u8]) -> Vec<u8> {
        let mut row = row.to_vec();
        // Whole vector registers spare the kernel its scalar tail.
        row.resize((self.width + self.inputs).next_multiple_of(32), 0);
        for BasisRow {
            pivot,
            cells: known,
        } in &self.basis
        {
            let factor = div(row[*pivot], known[*pivot]);
            add_multiple(&mut row, factor, known);
        }
        row
    }
}
