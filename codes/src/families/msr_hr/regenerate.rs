//! Repair of a systematic packet, member u of group g, from a t-th of every other packet: v_u
//! applied along digit g. A *fibre* is the t offsets that differ only in that digit.

use super::checks::{Term, factors_of};
use super::construction::{Construction, v};
use crate::field::Matrix;
use crate::index::Value;
use crate::program::Builder;
use crate::{Combination, Error, Packet, Program, Shape};

/// v_u along digit g, for any helper: one sum of symbols for each fibre.
pub struct Projection {
    shape: Shape,
    /// The first offset of each fibre, ascending.
    starts: Vec<usize>,
    /// The distance from a fibre's start to each offset at which v_u has a one.
    steps: Vec<usize>,
}

impl Projection {
    pub fn of(&self, helper: Packet) -> impl Iterator<Item = Combination> {
        self.starts.iter().map(move |start| {
            let term = |step| (self.shape.symbol(helper, start + step), 1);
            self.steps.iter().map(term).collect()
        })
    }
}

impl Construction {
    /// Returns the projection that every helper computes for the repair of `lost`.
    pub fn projection(&self, lost: Packet) -> Projection {
        let g = lost.index() / (self.t + 1);
        let v_u = self.v_of(lost);
        let ones = (0..self.t).filter(|&col| v_u.at(0, col) == 1);
        let offsets = 0..self.shape.alpha;
        Projection {
            shape: self.shape,
            starts: offsets
                .filter(|&offset| self.digit_of(offset, g) == 0)
                .collect(),
            steps: ones.map(|col| col * self.stride(g)).collect(),
        }
    }

    /// Returns the program that takes the projections of all other packets, ascending, to packet
    /// `lost`. Each fibre takes one step.
    pub fn regenerate(&self, lost: Packet) -> Result<Program, Error> {
        let t = self.t;
        let g = lost.index() / (t + 1);
        let starts = self.projection(lost).starts;
        let input = |term: &Term| {
            let helper = term.packet.index() - usize::from(term.packet > lost);
            let fibre = starts.partition_point(|&start| start < term.offset);
            Value::from_index(helper * starts.len() + fibre)
        };

        // Projected, check e has v_u·Bᵉ of the lost packet's fibre, and those t rows are independent.
        let solution = self
            .seen_through(lost, lost)
            .inverse()
            .ok_or(Error::Unsolvable)?;
        // v_u is a left eigenvector of the rest of its group, so on the projections they act as
        // scalars. Those stand in a column in which v_u has a one.
        let col = lost.index() % (t + 1) % t;
        let mut scalars = Vec::new();
        for member in self.group(g).filter(|&member| member != lost) {
            scalars.push((
                member,
                self.seen_through(lost, member)
                    .transposed()
                    .row(col)
                    .to_vec(),
            ));
        }
        let is_outside = |packet: &Packet| self.operators[*packet].digit != Some(g);

        let mut builder = Builder::new((self.shape.n - 1) * starts.len());
        let mut outputs = vec![Value(0); self.shape.alpha];
        for &offset in &starts {
            let mut terms = Vec::new();
            for (packet, factors) in scalars.iter().cloned() {
                terms.push(Term {
                    packet,
                    offset,
                    factors,
                });
            }
            for helper in Packet::first(self.shape.n).filter(is_outside) {
                terms.extend(self.terms(helper, offset));
            }
            let matrix = solution.times(&factors_of(&terms, t));
            let fibre = builder.apply(&matrix, terms.iter().map(input).collect());
            for (digit, value) in fibre.into_iter().enumerate() {
                outputs[self.with_digit(offset, g, digit)] = value;
            }
        }
        Ok(builder.finish(outputs))
    }

    /// Returns the row v_u of a systematic packet.
    fn v_of(&self, packet: Packet) -> Matrix {
        let u = packet.index() % (self.t + 1);
        Matrix::from_fn(1, self.t, |_, col| v(self.t, u, col))
    }

    /// Returns the matrix whose row e is the v_u of `lost` times the Bᵉ of a member of its group.
    fn seen_through(&self, lost: Packet, member: Packet) -> Matrix {
        let v_u = self.v_of(lost);
        let powers = self.operators[member].powers.iter();
        let rows: Vec<Matrix> = powers.map(|power| v_u.times(power)).collect();
        Matrix::blocks(self.t, 1, |e, _| &rows[e])
    }
}
