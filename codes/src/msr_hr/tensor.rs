//! Packets as arrays indexed by base-t digits, and matrices applied along those digits.

use crate::field::Matrix;
use crate::program::{Builder, Register};

/// The registers that hold one packet, or a projection of one.
pub type Tensor = Vec<Register>;

/// Adds digit-wise steps to a program.
pub struct Digits {
    pub builder: Builder,
    pub base: usize,
}

impl Digits {
    /// Applies `matrix` to each fibre along `digits`, the first being the most significant. Its
    /// columns run over `inputs` and, within each, over the fibre. Its rows do the same for the
    /// results.
    pub fn apply(&mut self, matrix: &Matrix, digits: &[usize], inputs: &[&Tensor]) -> Vec<Tensor> {
        let len = inputs[0].len();
        let (starts, offsets) = fibres(self.base, len, digits);
        let mut results = vec![vec![0; len]; matrix.rows() / offsets.len()];
        let matrix = self.builder.matrix(matrix);
        for start in starts {
            let fibre = inputs
                .iter()
                .flat_map(|input| offsets.iter().map(|offset| input[start + offset]))
                .collect();
            for (row, register) in self.builder.step(matrix, fibre).enumerate() {
                results[row / offsets.len()][start + offsets[row % offsets.len()]] = register;
            }
        }
        results
    }

    pub fn sum(&mut self, terms: &[&Tensor]) -> Tensor {
        (0..terms[0].len())
            .map(|index| {
                self.builder
                    .sum(terms.iter().map(|term| term[index]).collect())
            })
            .collect()
    }
}

/// The indices at which `digits` are all zero, and the offsets from there to the rest of the fibre.
pub fn fibres(base: usize, len: usize, digits: &[usize]) -> (Vec<usize>, Vec<usize>) {
    let strides: Vec<usize> = digits.iter().map(|&digit| base.pow(digit as u32)).collect();
    let starts = (0..len)
        .filter(|index| {
            strides
                .iter()
                .all(|stride| (index / stride).is_multiple_of(base))
        })
        .collect();
    let offsets = strides.iter().fold(vec![0], |offsets: Vec<usize>, stride| {
        offsets
            .iter()
            .flat_map(|offset| (0..base).map(move |value| offset + value * stride))
            .collect()
    });
    (starts, offsets)
}
