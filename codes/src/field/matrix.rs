//! Small dense matrices, for building codes and plans. Payload never passes through here.

use reed_solomon_erasure::galois_8::div;

use super::kernel::add_multiple;
use super::mul;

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

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// All coefficients, row after row.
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

    pub(crate) fn times(&self, other: &Self) -> Self {
        let mut product = Self::zero(self.rows, other.cols);
        for row in 0..self.rows {
            for (inner, &factor) in self.row(row).iter().enumerate() {
                product.add_to_row(row, factor, other.row(inner));
            }
        }
        product
    }

    pub(crate) fn plus(mut self, other: &Self) -> Self {
        add_multiple(&mut self.cells, 1, &other.cells);
        self
    }

    /// The Kronecker product: `self` acts on the more significant index.
    pub(crate) fn kronecker(&self, other: &Self) -> Self {
        Self::from_fn(
            self.rows * other.rows,
            self.cols * other.cols,
            |row, col| {
                mul(
                    self.at(row / other.rows, col / other.cols),
                    other.at(row % other.rows, col % other.cols),
                )
            },
        )
    }

    /// A grid of equally sized blocks.
    pub(crate) fn blocks<'a>(
        rows: usize,
        cols: usize,
        block: impl Fn(usize, usize) -> &'a Self,
    ) -> Self {
        let (height, width) = (block(0, 0).rows, block(0, 0).cols);
        Self::from_fn(rows * height, cols * width, |row, col| {
            block(row / height, col / width).at(row % height, col % width)
        })
    }

    pub(crate) fn inverse(&self) -> Option<Self> {
        let mut span = Span::new(self.cols, self.rows);
        (0..self.rows).for_each(|row| span.insert(self.row(row), Some(row)));
        span.express(&Self::identity(self.cols))
    }
}

/// The span of some rows, able to say how a member is made from them.
pub(crate) struct Span {
    width: usize,
    inputs: usize,
    /// Each row is followed by its recipe, and is zero at the pivots of the rows before it.
    rows: Vec<(usize, Vec<u8>)>,
}

impl Span {
    pub fn new(width: usize, inputs: usize) -> Self {
        Self {
            width,
            inputs,
            rows: Vec::new(),
        }
    }

    /// Adds the row of an input, or with `None` a row whose value is known to be zero.
    pub fn insert(&mut self, row: &[u8], input: Option<usize>) {
        let mut row = self.reduce(row);
        if let Some(input) = input {
            row[self.width + input] ^= 1;
        }
        if let Some(pivot) = row[..self.width].iter().position(|&cell| cell != 0) {
            self.rows.push((pivot, row));
        }
    }

    /// The matrix that takes the inputs to `targets`, if they all lie in the span.
    pub fn express(&self, targets: &Matrix) -> Option<Matrix> {
        let mut recipes = Matrix::zero(targets.rows, self.inputs);
        for target in 0..targets.rows {
            let row = self.reduce(targets.row(target));
            if row[..self.width].iter().any(|&cell| cell != 0) {
                return None;
            }
            recipes
                .row_mut(target)
                .copy_from_slice(&row[self.width..][..self.inputs]);
        }
        Some(recipes)
    }

    fn reduce(&self, row: &[u8]) -> Vec<u8> {
        let mut row = row.to_vec();
        // Whole vector registers spare the kernel its scalar tail.
        row.resize((self.width + self.inputs).next_multiple_of(32), 0);
        for (pivot, known) in &self.rows {
            let factor = div(row[*pivot], known[*pivot]);
            add_multiple(&mut row, factor, known);
        }
        row
    }
}
