//! The t checks at one offset of the packets.
//!
//! Bᵢᵉ of member u is diagonal but for its row u. So the checks at an offset read that offset of
//! every packet, and in each group the rest of one fibre: that of the member which the offset's
//! digit names.

use super::construction::Construction;
use crate::Packet;
use crate::field::Matrix;

/// One symbol that the checks read.
pub struct Term {
    pub packet: Packet,
    pub offset: usize,
    /// The symbol's factor in each check.
    pub factors: Vec<u8>,
}

/// Returns the matrix with a row for each check and a column for each term.
pub fn factors_of(terms: &[Term], checks: usize) -> Matrix {
    Matrix::from_fn(checks, terms.len(), |e, term| terms[term].factors[e])
}

impl Construction {
    /// Returns the weight of a digit in an offset.
    pub fn stride(&self, digit: usize) -> usize {
        self.t.pow(digit as u32)
    }

    /// Returns the value of one of an offset's digits.
    pub fn digit_of(&self, offset: usize, digit: usize) -> usize {
        offset / self.stride(digit) % self.t
    }

    /// Returns `offset`, with `digit` set to `value`.
    pub fn with_digit(&self, offset: usize, digit: usize, value: usize) -> usize {
        let stride = self.stride(digit);
        offset - self.digit_of(offset, digit) * stride + value * stride
    }

    /// Returns the symbols of one packet that the checks at `offset` read.
    pub fn terms(&self, packet: Packet, offset: usize) -> Vec<Term> {
        let operator = &self.operators[packet];
        let powers = &operator.powers[..self.t];
        let row = operator
            .digit
            .map_or(0, |digit| self.digit_of(offset, digit));
        let mut terms = Vec::new();
        for col in 0..powers[0].cols() {
            if powers.iter().any(|power| power.at(row, col) != 0) {
                terms.push(Term {
                    packet,
                    offset: operator
                        .digit
                        .map_or(offset, |digit| self.with_digit(offset, digit, col)),
                    factors: powers.iter().map(|power| power.at(row, col)).collect(),
                });
            }
        }
        terms
    }
}
