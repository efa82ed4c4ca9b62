//! Repair of a systematic packet (g, u) from a t-th of every other packet: v_u applied along digit
//! g.

use super::tensor::{Digits, Tensor, fibres};
use super::{HighRate, v};
use crate::field::Matrix;
use crate::loss::Offer;
use crate::program::Builder;
use crate::{Draft, Program, Symbol};

impl HighRate {
    /// `helpers` holds every packet but `own`.
    pub(super) fn regenerate(&self, own: usize, helpers: &[Offer]) -> Draft<'_> {
        let (t, alpha) = (self.t, self.shape.alpha);
        let mut helpers = helpers.to_vec();
        helpers.sort_by_key(|helper| helper.packet);
        let (starts, offsets) = fibres(t, alpha, &[own / (t + 1)]);
        let used: Vec<usize> = (0..t)
            .filter(|&col| v(t, own % (t + 1), col) == 1)
            .map(|col| offsets[col])
            .collect();
        let projection = |first: usize| {
            used.iter()
                .map(|at| (Symbol((first + at) as u32), 1))
                .collect()
        };
        let items = helpers.iter().flat_map(|helper| {
            starts
                .iter()
                .map(|start| (helper.source, projection(helper.packet * alpha + start)))
        });
        Draft::new(items.collect(), move |_| self.regenerating_program(own))
    }

    fn regenerating_program(&self, own: usize) -> Option<Program> {
        let (t, n, beta) = (self.t, self.shape.n, self.shape.alpha / self.t);
        let (g, u) = (own / (t + 1), own % (t + 1));
        let mut digits = Digits {
            builder: Builder::new((n - 1) * beta),
            base: t,
        };
        let projection = |packet: usize| -> Tensor {
            let first = (packet - usize::from(packet > own)) * beta;
            (first as u32..(first + beta) as u32).collect()
        };
        let v_u = Matrix::from_fn(1, t, |_, col| v(t, u, col));

        // v_u is a left eigenvector of the rest of its group, so on the projections they act as
        // scalars, like parity.
        let scalar: Vec<usize> = (g * (t + 1)..(g + 1) * (t + 1))
            .filter(|&p| p != own)
            .chain(self.shape.k..n)
            .collect();
        let scalars = Matrix::from_fn(t - 1, scalar.len(), |e, member| {
            let power = &self.operators[scalar[member]].powers[e + 1];
            if power.rows() == 1 {
                power.at(0, 0)
            } else {
                v_u.times(power).at(0, u % t)
            }
        });
        let mut add = |matrix: &Matrix, along: &[usize], members: &[usize]| {
            let inputs: Vec<Tensor> = members.iter().map(|&packet| projection(packet)).collect();
            digits.apply(matrix, along, &inputs.iter().collect::<Vec<_>>())
        };
        let mut parts = vec![add(&scalars, &[], &scalar)];
        for other in (0..self.z).filter(|&other| other != g) {
            let members: Vec<usize> = (other * (t + 1)..(other + 1) * (t + 1)).collect();
            let powers = Matrix::blocks(t - 1, t + 1, |e, member| {
                &self.operators[members[member]].powers[e + 1]
            });
            // The projection has lost digit g, so the higher digits move down.
            parts.push(add(&powers, &[other - usize::from(other > g)], &members));
        }
        let all: Vec<Tensor> = (0..n)
            .filter(|&packet| packet != own)
            .map(projection)
            .collect();
        let mut sums = vec![digits.sum(&all.iter().collect::<Vec<_>>())];
        sums.extend(
            (0..t - 1).map(|e| digits.sum(&parts.iter().map(|part| &part[e]).collect::<Vec<_>>())),
        );

        // Sum e is v_u·Bᵉ applied to the own packet, and those t rows are independent.
        let seen: Vec<Matrix> = self.operators[own]
            .powers
            .iter()
            .map(|power| v_u.times(power))
            .collect();
        let inverse = Matrix::blocks(t, 1, |e, _| &seen[e]).inverse()?;
        let values = digits.apply(&inverse, &[], &sums.iter().collect::<Vec<_>>());
        let (starts, offsets) = fibres(t, self.shape.alpha, &[g]);
        let mut outputs = vec![0; self.shape.alpha];
        for (value, offset) in values.iter().zip(offsets) {
            starts
                .iter()
                .zip(value)
                .for_each(|(start, &register)| outputs[start + offset] = register);
        }
        Some(digits.builder.finish(outputs))
    }
}
