//! Repair of a systematic packet, member u of group g, from a t-th of every other packet: v_u
//! applied along digit g.

use super::construction::{Construction, v};
use super::tensor::{Digits, Fibres, Tensor};
use crate::field::Matrix;
use crate::index::Value;
use crate::{Combination, Error, Packet, Program, Shape};

/// v_u along digit g, for any helper: one sum of symbols for each fibre.
pub struct Projection {
    shape: Shape,
    /// The fibres, with only the offsets at which v_u has a one.
    fibres: Fibres,
}

impl Projection {
    pub fn of(&self, helper: Packet) -> impl Iterator<Item = Combination> {
        self.fibres.starts.iter().map(move |start| {
            let term = |offset| (self.shape.symbol(helper, start + offset), 1);
            self.fibres.offsets.iter().map(term).collect()
        })
    }
}

impl Construction {
    /// What every helper computes for the repair of `lost`.
    pub fn projection(&self, lost: Packet) -> Projection {
        let t = self.t;
        let g = lost.index() / (t + 1);
        let u = lost.index() % (t + 1);
        let Fibres { starts, offsets } = Fibres::new(t, self.shape.alpha, &[g]);
        let ones = (0..t).filter(|&col| v(t, u, col) == 1);
        let offsets = ones.map(|col| offsets[col]).collect();
        Projection {
            shape: self.shape,
            fibres: Fibres { starts, offsets },
        }
    }

    /// The program that takes the projections of all other packets, ascending, to packet `lost`.
    pub fn regenerate(&self, lost: Packet) -> Result<Program, Error> {
        let t = self.t;
        let Shape { n, alpha, .. } = self.shape;
        let mut digits = Digits::new((n - 1) * (alpha / t), t);
        let sums = self.projected_checks(&mut digits, lost);

        // Sum e is v_u·Bᵉ applied to the lost packet, and those t rows are independent.
        let v_u = self.v_of(lost);
        let powers = self.operators[lost].powers.iter();
        let seen: Vec<Matrix> = powers.map(|power| v_u.times(power)).collect();
        let inverse = Matrix::blocks(t, 1, |e, _| &seen[e]).inverse();
        let parts = digits.apply(&inverse.ok_or(Error::Unsolvable)?, &[], &sums);

        let fibres = Fibres::new(t, alpha, &[lost.index() / (t + 1)]);
        let mut outputs = vec![Value(0); alpha];
        for (part, offset) in parts.iter().zip(&fibres.offsets) {
            for (start, &value) in fibres.starts.iter().zip(part) {
                outputs[start + offset] = value;
            }
        }
        Ok(digits.finish(outputs))
    }

    /// The row v_u of a systematic packet.
    fn v_of(&self, packet: Packet) -> Matrix {
        let u = packet.index() % (self.t + 1);
        Matrix::from_fn(1, self.t, |_, col| v(self.t, u, col))
    }

    /// For each e below t, the projection of Σ Aᵢᵉ·cᵢ over all packets but `lost`.
    fn projected_checks(&self, digits: &mut Digits, lost: Packet) -> Vec<Tensor> {
        let t = self.t;
        let g = lost.index() / (t + 1);
        let inputs = |helpers: &[Packet]| -> Vec<Tensor> {
            let position = |helper: Packet| helper.index() - usize::from(helper > lost);
            let input = |&helper: &Packet| Digits::input(position(helper), self.shape.alpha / t);
            helpers.iter().map(input).collect()
        };

        // v_u is a left eigenvector of the rest of its group, so on the projections they act as
        // scalars, like parity.
        let mut scalar: Vec<Packet> = self.group(g).filter(|&packet| packet != lost).collect();
        scalar.extend(Packet::first(self.shape.n).skip(self.shape.k));
        let mut parts = vec![digits.apply(&self.scalars(lost, &scalar), &[], &inputs(&scalar))];
        for other in (0..self.z).filter(|&other| other != g) {
            let members: Vec<Packet> = self.group(other).collect();
            let powers = Matrix::blocks(t - 1, t + 1, |e, member| {
                &self.operators[members[member]].powers[e + 1]
            });
            // The projection has lost digit g, so the higher digits move down.
            let digit = other - usize::from(other > g);
            parts.push(digits.apply(&powers, &[digit], &inputs(&members)));
        }

        // The zeroth powers are a plain sum.
        let helpers: Vec<Packet> = Packet::first(self.shape.n).filter(|&p| p != lost).collect();
        let mut sums = vec![digits.sum(&inputs(&helpers))];
        sums.extend(digits.sum_each(&parts, t - 1));
        sums
    }

    /// The scalars by which these packets' powers 1 to t − 1 act on the projections for `lost`.
    fn scalars(&self, lost: Packet, packets: &[Packet]) -> Matrix {
        let v_u = self.v_of(lost);
        // v_u has a one in this column.
        let col = lost.index() % (self.t + 1) % self.t;
        Matrix::from_fn(self.t - 1, packets.len(), |e, member| {
            let operator = &self.operators[packets[member]];
            let power = &operator.powers[e + 1];
            match operator.digit {
                None => power.at(0, 0),
                Some(_) => v_u.times(power).at(0, col),
            }
        })
    }
}
