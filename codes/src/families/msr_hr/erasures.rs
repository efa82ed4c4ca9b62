//! Encoding and decoding of the high-rate code, a few offsets at a time.
//!
//! An offset's *score* is how many of its digits name an erased member of their group. Its checks
//! read erased symbols at offsets of a lower score, and at those of its *block*, which differ from
//! it only in which erased members they name. So blocks are solved in the order of their scores,
//! and most have one offset.

use std::collections::BTreeMap;

use super::checks::{Term, factors_of};
use super::construction::Construction;
use crate::field::Matrix;
use crate::index::{List, Value};
use crate::program::Builder;
use crate::{Error, Packet, Program};

impl Construction {
    /// Returns the program that takes the k packets `given` to the packets `wanted`.
    pub fn fill_erasures(&self, given: &[Packet], wanted: &[Packet]) -> Result<Program, Error> {
        let shape = self.shape;
        let mut values = List::filled(vec![None; shape.alpha], shape.n);
        let mut inputs = Value::first(shape.file_symbols);
        for &packet in given {
            values[packet].fill_with(|| inputs.next());
        }
        let mut decoder = Decoder {
            code: self,
            builder: Builder::new(shape.file_symbols),
            erased: Packet::first(shape.n)
                .filter(|it| !given.contains(it))
                .collect(),
            wanted,
            values,
        };
        if wanted.iter().any(|packet| !given.contains(packet)) {
            for block in decoder.blocks() {
                decoder.solve(&block).ok_or(Error::Unsolvable)?;
            }
        }
        let outputs = wanted.iter().flat_map(|&packet| &decoder.values[packet]);
        let outputs: Option<Vec<Value>> = outputs.copied().collect();
        Ok(decoder.builder.finish(outputs.ok_or(Error::Unsolvable)?))
    }
}

struct Decoder<'a> {
    code: &'a Construction,
    builder: Builder,
    erased: Vec<Packet>,
    wanted: &'a [Packet],
    /// The values known so far, by packet and offset.
    values: List<Packet, Vec<Option<Value>>>,
}

impl Decoder<'_> {
    /// Returns the offsets of each block, by ascending score.
    fn blocks(&self) -> Vec<Vec<usize>> {
        let code = self.code;
        let mut blocks = BTreeMap::<(usize, usize), Vec<usize>>::new();
        for offset in 0..code.shape.alpha {
            let mut score = 0;
            let mut first_of_block = offset;
            for digit in 0..code.z {
                let is_erased = |u: &usize| {
                    self.erased
                        .contains(&Packet::from_index(digit * (code.t + 1) + u))
                };
                if is_erased(&code.digit_of(offset, digit))
                    && let Some(first) = (0..code.t).find(is_erased)
                {
                    score += 1;
                    first_of_block = code.with_digit(first_of_block, digit, first);
                }
            }
            blocks
                .entry((score, first_of_block))
                .or_default()
                .push(offset);
        }
        blocks.into_values().collect()
    }

    /// Finds the erased symbols at these offsets, unless their checks are dependent.
    fn solve(&mut self, block: &[usize]) -> Option<()> {
        let t = self.code.t;
        let mut unknowns = Vec::new();
        for &offset in block {
            unknowns.extend(self.erased.iter().map(|&packet| (packet, offset)));
        }
        let mut system = Matrix::zero(t * block.len(), unknowns.len());
        let mut known_parts = Vec::new();
        for (number, &offset) in block.iter().enumerate() {
            let mut known = Vec::new();
            for term in Packet::first(self.code.shape.n).flat_map(|it| self.code.terms(it, offset))
            {
                match unknowns
                    .iter()
                    .position(|&it| it == (term.packet, term.offset))
                {
                    None => known.push(term),
                    Some(unknown) => {
                        for (e, &factor) in term.factors.iter().enumerate() {
                            system.row_mut(number * t + e)[unknown] = factor;
                        }
                    }
                }
            }
            known_parts.push((factors_of(&known, t), self.values_of(&known)?));
        }

        // No other offset's checks read a parity symbol.
        let is_needed =
            |packet: Packet| packet.index() < self.code.shape.k || self.wanted.contains(&packet);
        let needed: Vec<usize> = (0..unknowns.len())
            .filter(|&it| is_needed(unknowns[it].0))
            .collect();
        let solution = system.inverse()?.with_rows(&needed);
        let results = if let [(factors, inputs)] = &known_parts[..] {
            self.builder.apply(&solution.times(factors), inputs.clone())
        } else {
            let mut syndromes = Vec::new();
            for (factors, inputs) in known_parts {
                syndromes.extend(self.builder.apply(&factors, inputs));
            }
            self.builder.apply(&solution, syndromes)
        };
        for (unknown, value) in needed.into_iter().zip(results) {
            let (packet, offset) = unknowns[unknown];
            self.values[packet][offset] = Some(value);
        }
        Some(())
    }

    fn values_of(&self, terms: &[Term]) -> Option<Vec<Value>> {
        terms
            .iter()
            .map(|term| self.values[term.packet][term.offset])
            .collect()
    }
}
