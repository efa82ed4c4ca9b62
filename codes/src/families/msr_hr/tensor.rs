//! Packets as arrays indexed by base-t digits, and matrices applied along those digits.

use crate::Program;
use crate::field::Matrix;
use crate::index::Value;
use crate::program::Builder;

/// The values that hold one packet, or a projection of one.
pub type Tensor = Vec<Value>;

/// Builds a program from digit-wise steps.
pub struct Digits {
    builder: Builder,
    base: usize,
}

impl Digits {
    pub fn new(inputs: usize, base: usize) -> Self {
        Self {
            builder: Builder::new(inputs),
            base,
        }
    }

    /// The tensor at `position`, when the program's inputs are tensors of `len` values.
    pub fn input(position: usize, len: usize) -> Tensor {
        (position * len..(position + 1) * len)
            .map(Value::from_index)
            .collect()
    }

    /// Applies `matrix` to each fibre along `digits`, the first being the most significant. Its
    /// columns run over `inputs` and, within each, over the fibre. Its rows do the same for the
    /// results.
    pub fn apply(
        &mut self,
        matrix: &Matrix,
        digits: &[usize],
        inputs: &[impl AsRef<[Value]>],
    ) -> Vec<Tensor> {
        let len = inputs[0].as_ref().len();
        let Fibres { starts, offsets } = Fibres::new(self.base, len, digits);
        let mut results = vec![vec![Value(0); len]; matrix.rows() / offsets.len()];
        let matrix = self.builder.matrix(matrix);
        for start in starts {
            let mut fibre = Vec::with_capacity(inputs.len() * offsets.len());
            for input in inputs {
                fibre.extend(offsets.iter().map(|offset| input.as_ref()[start + offset]));
            }
            for (row, value) in self.builder.step(matrix, fibre).enumerate() {
                results[row / offsets.len()][start + offsets[row % offsets.len()]] = value;
            }
        }
        results
    }

    pub fn sum(&mut self, terms: &[impl AsRef<[Value]>]) -> Tensor {
        let mut sum = Vec::new();
        for index in 0..terms[0].as_ref().len() {
            let values = terms.iter().map(|term| term.as_ref()[index]).collect();
            sum.push(self.builder.sum(values));
        }
        sum
    }

    /// For each e below `count`, the sum of every part's tensor e.
    pub fn sum_each(&mut self, parts: &[Vec<Tensor>], count: usize) -> Vec<Tensor> {
        let mut sums = Vec::new();
        for e in 0..count {
            let terms: Vec<&Tensor> = parts.iter().map(|part| &part[e]).collect();
            sums.push(self.sum(&terms));
        }
        sums
    }

    pub fn finish(self, outputs: Vec<Value>) -> Program {
        self.builder.finish(outputs)
    }
}

/// The fibres of a tensor along some digits. A fibre is the indices that agree in all other digits.
pub struct Fibres {
    /// The indices at which those digits are all zero.
    pub starts: Vec<usize>,
    /// The offsets from a start to each index of its fibre.
    pub offsets: Vec<usize>,
}

impl Fibres {
    pub fn new(base: usize, len: usize, digits: &[usize]) -> Self {
        let mut starts: Vec<usize> = (0..len).collect();
        let mut offsets = vec![0];
        for &digit in digits {
            let stride = base.pow(digit as u32);
            starts.retain(|index| (index / stride).is_multiple_of(base));
            let mut finer = Vec::new();
            for offset in offsets {
                finer.extend((0..base).map(|value| offset + value * stride));
            }
            offsets = finer;
        }
        Self { starts, offsets }
    }
}
