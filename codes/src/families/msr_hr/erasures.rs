//! Encoding and decoding of the high-rate code, one group of erased packets at a time.
//!
//! A matrix polynomial P that vanishes on one group's operators turns the syndromes into those of a
//! smaller system, in which each other packet cᵢ appears as P(Aᵢ)·cᵢ. No step spans more than two
//! digits.

use super::construction::{Construction, Operator, vandermonde};
use super::tensor::{Digits, Tensor};
use crate::field::Matrix;
use crate::{Error, Packet, Program};

/// A packet whose values the program has.
struct Known {
    packet: Packet,
    tensor: Tensor,
}

impl Construction {
    /// The program that takes the k packets `given` to the packets `wanted`.
    pub fn fill_erasures(&self, given: &[Packet], wanted: &[Packet]) -> Result<Program, Error> {
        let mut digits = Digits::new(self.shape.file_symbols, self.t);
        let mut known = Vec::new();
        for (position, &packet) in given.iter().enumerate() {
            let tensor = Digits::input(position, self.shape.alpha);
            known.push(Known { packet, tensor });
        }
        known.sort_by_key(|known| known.packet);
        if wanted.iter().any(|packet| !given.contains(packet)) {
            let all = Packet::first(self.shape.n);
            let erased: Vec<Packet> = all.filter(|packet| !given.contains(packet)).collect();
            let syndromes = self.add_terms(&mut digits, None, &known, self.t);
            let solved = self.solve(&mut digits, &erased, &syndromes);
            known.extend(solved.ok_or(Error::Unsolvable)?);
        }
        let mut outputs = Vec::new();
        for &packet in wanted {
            let found = known.iter().find(|known| known.packet == packet);
            outputs.extend(&found.ok_or(Error::Unsolvable)?.tensor);
        }
        Ok(digits.finish(outputs))
    }

    /// `onto[e]` + Σ Aᵢᵉ·cᵢ over ascending `packets`, for each e below `count`.
    fn add_terms(
        &self,
        digits: &mut Digits,
        onto: Option<&[Tensor]>,
        packets: &[Known],
        count: usize,
    ) -> Vec<Tensor> {
        let operator = |known: &Known| &self.operators[known.packet];
        let mut parts: Vec<Vec<Tensor>> = Vec::new();
        parts.extend(onto.map(<[Tensor]>::to_vec));
        for group in packets.chunk_by(|a, b| operator(a).digit == operator(b).digit) {
            let inputs: Vec<&Tensor> = group.iter().map(|known| &known.tensor).collect();
            // The zeroth powers are a plain sum.
            let mut part = vec![digits.sum(&inputs)];
            if count > 1 {
                let powers = Matrix::blocks(count - 1, group.len(), |e, member| {
                    &operator(&group[member]).powers[e + 1]
                });
                part.extend(digits.apply(&powers, operator(&group[0]).digit.as_slice(), &inputs));
            }
            parts.push(part);
        }
        digits.sum_each(&parts, count)
    }

    /// Solves Σ Aᵢᵉ·cᵢ = `syndromes[e]` for as many ascending `erased` packets as there are
    /// syndromes: first for those beyond the first group, and then for that group.
    fn solve(
        &self,
        digits: &mut Digits,
        erased: &[Packet],
        syndromes: &[Tensor],
    ) -> Option<Vec<Known>> {
        let digit = self.operators[erased[0]].digit;
        let size = erased.partition_point(|&packet| self.operators[packet].digit == digit);
        let (group, rest) = erased.split_at(size);
        let members: Vec<&Operator> = group
            .iter()
            .map(|&packet| &self.operators[packet])
            .collect();
        let inverse = vandermonde(&members, size).inverse()?;

        let mut others = Vec::new();
        if !rest.is_empty() {
            let p = Polynomial::vanishing_on(&members, &inverse);
            let mut reduced = Vec::new();
            for window in syndromes.windows(size + 1) {
                reduced.extend(digits.apply(&p.coefficients, digit.as_slice(), window));
            }
            for scaled in self.solve(digits, rest, &reduced)? {
                let operator = &self.operators[scaled.packet];
                let along: Vec<usize> = digit.into_iter().chain(operator.digit).collect();
                let unscale = p.at(operator).inverse()?;
                others.push(Known {
                    packet: scaled.packet,
                    tensor: digits.apply(&unscale, &along, &[scaled.tensor]).pop()?,
                });
            }
        }
        let of_group = self.add_terms(digits, Some(syndromes), &others, size);
        let tensors = digits.apply(&inverse, digit.as_slice(), &of_group);
        let mut solved = Vec::new();
        for (&packet, tensor) in group.iter().zip(tensors) {
            solved.push(Known { packet, tensor });
        }
        solved.extend(others);
        Some(solved)
    }
}

/// A polynomial with square matrices as its coefficients.
struct Polynomial {
    degree: usize,
    /// P_0 … P_degree, side by side.
    coefficients: Matrix,
}

impl Polynomial {
    /// The monic P with Σ P_j·Bᵢʲ = 0 for each member. `inverse` is that of their Vandermonde
    /// matrix.
    fn vanishing_on(members: &[&Operator], inverse: &Matrix) -> Self {
        let degree = members.len();
        let size = inverse.rows() / degree;
        let highest = Matrix::blocks(1, degree, |_, member| &members[member].powers[degree]);
        let lower = highest.times(inverse);
        let coefficients = Matrix::from_fn(size, (degree + 1) * size, |row, col| {
            if col < degree * size {
                lower.at(row, col)
            } else {
                u8::from(col - degree * size == row)
            }
        });
        Self {
            degree,
            coefficients,
        }
    }

    /// P(A) for an operator of another group, as a matrix on both digits.
    fn at(&self, operator: &Operator) -> Matrix {
        let size = self.coefficients.rows();
        let term = |j: usize| {
            let p_j = Matrix::from_fn(size, size, |row, col| {
                self.coefficients.at(row, j * size + col)
            });
            p_j.kronecker(&operator.powers[j])
        };
        let mut value = term(0);
        for j in 1..=self.degree {
            value = value.plus(&term(j));
        }
        value
    }
}
