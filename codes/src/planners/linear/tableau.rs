//! A code in systematic form: a basis of stored symbols, and every other symbol written in it.
//!
//! The basis symbols that the wanted ones are made of, their *support*, are a way to repair. An
//! exchange of one basis symbol for another gives the next way.

use crate::Symbol;
use crate::field::{Matrix, Span, add_multiple, inverse, mul};
use crate::generator::Generator;

/// A stored symbol, and the price of fetching it.
#[derive(Clone, Copy)]
pub struct Offer {
    pub symbol: Symbol,
    pub price: f64,
}

#[derive(Clone)]
pub struct Tableau {
    /// The basis has one symbol for each column.
    pub basis: Vec<Offer>,
    /// There is one spare for each row after the wanted ones.
    pub spares: Vec<Offer>,
    /// The number of wanted symbols, which have the first rows.
    pub wanted: usize,
    cells: Vec<u8>,
}

impl Tableau {
    /// Takes the basis from as early in `offers` as possible. The offers must span the code.
    pub fn new(generator: &Generator, offers: &[Offer], wanted: &[Symbol]) -> Self {
        let width = generator.rows.cols();
        let mut span = Span::new(width, width);
        let mut basis = Vec::new();
        let mut spares = Vec::new();
        for &offer in offers {
            span.insert_input(generator.rows.row(offer.symbol.index()), basis.len());
            if span.rank() > basis.len() {
                basis.push(offer);
            } else {
                spares.push(offer);
            }
        }
        let mut rows = wanted.to_vec();
        rows.extend(spares.iter().map(|offer| offer.symbol));
        let cells: Matrix = span
            .express(&generator.rows_of(&rows))
            .expect("the offers span the code");
        Self {
            basis,
            spares,
            wanted: wanted.len(),
            cells: cells.cells().to_vec(),
        }
    }

    fn row(&self, row: usize) -> &[u8] {
        &self.cells[row * self.basis.len()..][..self.basis.len()]
    }

    /// Returns a spare symbol's factor of each basis symbol.
    pub fn spare_row(&self, spare: usize) -> &[u8] {
        self.row(self.wanted + spare)
    }

    /// Returns each wanted symbol's factor of one basis symbol.
    pub fn wanted_column(&self, column: usize) -> impl Iterator<Item = u8> {
        (0..self.wanted).map(move |row| self.row(row)[column])
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.wanted_column(column).any(|factor| factor != 0)
    }

    pub fn support(&self) -> impl Iterator<Item = Offer> {
        let used = (0..self.basis.len()).filter(|&column| self.is_used(column));
        used.map(|column| self.basis[column])
    }

    pub fn cost(&self) -> f64 {
        self.support().map(|offer| offer.price).sum()
    }

    /// Lets a spare symbol change places with a basis symbol that it is made of.
    pub fn exchange(&mut self, spare: usize, column: usize) {
        let width = self.basis.len();
        // The leaving symbol in terms of the new basis.
        let mut leaving = self.spare_row(spare).to_vec();
        let scale = inverse(leaving[column]).expect("the spare is made of this basis symbol");
        leaving[column] = 1;
        for cell in &mut leaving {
            *cell = mul(*cell, scale);
        }
        for row in self.cells.chunks_mut(width) {
            let factor = std::mem::take(&mut row[column]);
            add_multiple(row, factor, &leaving);
        }
        self.cells[(self.wanted + spare) * width..][..width].copy_from_slice(&leaving);
        std::mem::swap(&mut self.basis[column], &mut self.spares[spare]);
    }

    /// Forgets a spare symbol, so that no later basis holds it.
    pub fn discard(&mut self, spare: usize) {
        let start = (self.wanted + spare) * self.basis.len();
        self.cells.drain(start..start + self.basis.len());
        self.spares.remove(spare);
    }
}
