//! Encoding and decoding of the high-rate code, one group of erased packets at a time.
//!
//! A matrix polynomial P that vanishes on one group's operators turns the syndromes into those of a
//! smaller system, in which each other packet cᵢ appears as P(Aᵢ)·cᵢ. No step spans more than two
//! digits.

use super::tensor::{Digits, Tensor};
use super::{HighRate, Operator, vandermonde};
use crate::Program;
use crate::field::Matrix;
use crate::program::Builder;

impl HighRate {
    /// The program that takes the k packets `known` to the packets `wanted`.
    pub(super) fn fill_erasures(&self, known: &[usize], wanted: &[usize]) -> Option<Program> {
        let alpha = self.shape.alpha as u32;
        let mut digits = Digits {
            builder: Builder::new(self.shape.file_symbols),
            base: self.t,
        };
        let tensor = |input: u32| (input * alpha..(input + 1) * alpha).collect();
        let mut packets: Vec<(usize, Tensor)> = known
            .iter()
            .zip(0..)
            .map(|(&p, input)| (p, tensor(input)))
            .collect();
        if wanted.iter().any(|packet| !known.contains(packet)) {
            packets.sort();
            let erased: Vec<usize> = (0..self.shape.n)
                .filter(|packet| !known.contains(packet))
                .collect();
            let syndromes = self.add_terms(&mut digits, None, &packets, self.t);
            packets.extend(self.solve(&mut digits, &erased, &syndromes)?);
        }
        packets.sort();
        let outputs = wanted
            .iter()
            .map(|wanted| packets.iter().find(|(packet, _)| packet == wanted));
        let outputs: Vec<&(usize, Tensor)> = outputs.collect::<Option<_>>()?;
        Some(
            digits.builder.finish(
                outputs
                    .into_iter()
                    .flat_map(|(_, tensor)| tensor)
                    .copied()
                    .collect(),
            ),
        )
    }

    /// `onto[e]` + Σ Aᵢᵉ·cᵢ over ascending `packets`, for each e below `count`.
    fn add_terms(
        &self,
        digits: &mut Digits,
        onto: Option<&[Tensor]>,
        packets: &[(usize, Tensor)],
        count: usize,
    ) -> Vec<Tensor> {
        let mut parts: Vec<Vec<Tensor>> = onto.map(<[Tensor]>::to_vec).into_iter().collect();
        for group in packets.chunk_by(|a, b| self.operators[a.0].digit == self.operators[b.0].digit)
        {
            let members: Vec<&Operator> = group
                .iter()
                .map(|(packet, _)| &self.operators[*packet])
                .collect();
            let inputs: Vec<&Tensor> = group.iter().map(|(_, tensor)| tensor).collect();
            // The zeroth powers are a plain sum.
            let mut part = vec![digits.sum(&inputs)];
            if count > 1 {
                let powers = Matrix::blocks(count - 1, members.len(), |e, member| {
                    &members[member].powers[e + 1]
                });
                part.extend(digits.apply(&powers, members[0].digit.as_slice(), &inputs));
            }
            parts.push(part);
        }
        (0..count)
            .map(|e| digits.sum(&parts.iter().map(|part| &part[e]).collect::<Vec<_>>()))
            .collect()
    }

    /// Solves Σ Aᵢᵉ·cᵢ = `syndromes[e]` for as many ascending `erased` packets as there are
    /// syndromes.
    fn solve(
        &self,
        digits: &mut Digits,
        erased: &[usize],
        syndromes: &[Tensor],
    ) -> Option<Vec<(usize, Tensor)>> {
        let digit = self.operators[erased[0]].digit;
        let (group, rest) = erased
            .split_at(erased.partition_point(|&packet| self.operators[packet].digit == digit));
        let members: Vec<&Operator> = group
            .iter()
            .map(|&packet| &self.operators[packet])
            .collect();
        let f = group.len();
        let inverse = vandermonde(&members, f).inverse()?;

        let mut others = Vec::new();
        if !rest.is_empty() {
            // The coefficients P_0 … P_f, side by side, of the monic P with Σ P_j·Bᵢʲ = 0 for each
            // member.
            let size = inverse.rows() / f;
            let low = Matrix::blocks(1, f, |_, member| &members[member].powers[f]).times(&inverse);
            let p = Matrix::from_fn(size, (f + 1) * size, |row, col| {
                if col < f * size {
                    low.at(row, col)
                } else {
                    u8::from(col - f * size == row)
                }
            });
            let reduced: Vec<Tensor> = syndromes
                .windows(f + 1)
                .flat_map(|window| {
                    digits.apply(&p, digit.as_slice(), &window.iter().collect::<Vec<_>>())
                })
                .collect();
            for (packet, scaled) in self.solve(digits, rest, &reduced)? {
                let operator = &self.operators[packet];
                let coefficient =
                    |j: usize| Matrix::from_fn(size, size, |row, col| p.at(row, j * size + col));
                let value = (0..=f)
                    .map(|j| coefficient(j).kronecker(&operator.powers[j]))
                    .reduce(|a, b| a.plus(&b))?;
                let along: Vec<usize> = digit.into_iter().chain(operator.digit).collect();
                others.push((
                    packet,
                    digits.apply(&value.inverse()?, &along, &[&scaled]).pop()?,
                ));
            }
        }
        let own = self.add_terms(digits, Some(syndromes), &others, f);
        let solved = digits.apply(&inverse, digit.as_slice(), &own.iter().collect::<Vec<_>>());
        Some(group.iter().copied().zip(solved).chain(others).collect())
    }
}
