//! Straight-line linear programs over symbols, and their execution on one stripe of bytes at a
//! time.

use std::collections::BTreeMap;

use crate::bits::Bits;
use crate::field::{Kernel, Matrix};

/// Names a value of a program: the inputs come first, then the rows of each step.
pub(crate) type Register = u32;

#[derive(Clone, Debug)]
struct Step {
    matrix: usize,
    inputs: Vec<Register>,
}

/// Linear steps that take input symbols to output symbols.
///
/// Each byte position is independent of the others, so a program can run on any stripe of its
/// symbols.
#[derive(Clone, Debug)]
pub struct Program {
    inputs: usize,
    registers: usize,
    matrices: Vec<Matrix>,
    steps: Vec<Step>,
    outputs: Vec<Register>,
}

impl Program {
    /// How many symbols go in.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// How many symbols come out.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// A stripe width that keeps the inputs and all intermediate values within about 2 MiB.
    pub fn stripe_bytes(&self) -> usize {
        // An odd number of cache lines, so that the registers do not all fall into the same cache
        // sets.
        ((2 << 20) / self.registers.max(1) / 64)
            .clamp(7, 2047)
            .next_multiple_of(2)
            * 64
            + 64
    }

    /// The same program with only the listed outputs.
    pub fn select(mut self, outputs: impl IntoIterator<Item = usize>) -> Self {
        self.outputs = outputs
            .into_iter()
            .map(|output| self.outputs[output])
            .collect();
        self
    }

    /// Prepares the program for execution.
    pub fn runner(&self) -> Runner {
        let mut home = vec![None; self.registers];
        let mut copies = Vec::new();
        for (output, &register) in self.outputs.iter().enumerate() {
            match &mut home[register as usize] {
                place @ None if register as usize >= self.inputs => *place = Some(output),
                _ => copies.push((output, register)),
            }
        }
        Runner {
            kernels: self
                .matrices
                .iter()
                .map(|matrix| (Kernel::new(matrix), matrix.rows()))
                .collect(),
            steps: self.steps.clone(),
            temporaries: home[self.inputs..]
                .iter()
                .filter(|place| place.is_none())
                .count(),
            home,
            copies,
            scratch: Vec::new(),
        }
    }

    /// Runs the program on whole symbols, and returns the outputs end to end.
    pub fn run(&self, inputs: &[&[u8]], symbol_bytes: usize) -> Vec<u8> {
        let mut result = vec![0; self.outputs() * symbol_bytes];
        self.run_into(inputs, &mut result, symbol_bytes);
        result
    }

    /// As [`run`](Self::run), into a buffer of the right size.
    pub fn run_into(&self, inputs: &[&[u8]], result: &mut [u8], symbol_bytes: usize) {
        let mut runner = self.runner();
        let width = self.stripe_bytes();
        for start in (0..symbol_bytes).step_by(width) {
            let stripe = start..symbol_bytes.min(start + width);
            let inputs: Vec<&[u8]> = inputs.iter().map(|input| &input[stripe.clone()]).collect();
            runner.run(
                &inputs,
                result
                    .chunks_mut(symbol_bytes)
                    .map(|symbol| &mut symbol[stripe.clone()]),
            );
        }
    }

    /// Moves input `i` to position `moved[i]`.
    pub(crate) fn reorder_inputs(&mut self, moved: &[Register]) {
        for register in self
            .steps
            .iter_mut()
            .flat_map(|step| &mut step.inputs)
            .chain(&mut self.outputs)
        {
            *register = moved.get(*register as usize).copied().unwrap_or(*register);
        }
    }
}

/// A [`Program`] with its tables and working memory.
pub struct Runner {
    kernels: Vec<(Kernel, usize)>,
    steps: Vec<Step>,
    /// The output that a register is computed straight into, if any.
    home: Vec<Option<usize>>,
    /// Outputs that repeat an input or another output.
    copies: Vec<(usize, Register)>,
    temporaries: usize,
    scratch: Vec<u8>,
}

impl Runner {
    /// Computes one stripe.
    ///
    /// # Panics
    /// If the number of slices does not fit the program, or they differ in length.
    pub fn run<'a>(&mut self, inputs: &[&[u8]], outputs: impl IntoIterator<Item = &'a mut [u8]>) {
        let mut outputs: Vec<&mut [u8]> = outputs.into_iter().collect();
        let Some(width) = outputs
            .first()
            .map(|output| output.len())
            .filter(|&width| width > 0)
        else {
            return;
        };
        if self.scratch.len() < self.temporaries * width {
            self.scratch = vec![0; self.temporaries * width];
        }
        let mut scratch = self.scratch.chunks_mut(width);
        let mut values = Vec::with_capacity(self.home.len());
        values.extend_from_slice(inputs);
        let (mut sources, mut targets) = (Vec::new(), Vec::new());
        for step in &self.steps {
            let (kernel, rows) = &self.kernels[step.matrix];
            sources.clear();
            sources.extend(
                step.inputs
                    .iter()
                    .map(|&register| values[register as usize]),
            );
            targets.extend(
                self.home[values.len()..][..*rows]
                    .iter()
                    .map(|home| match home {
                        Some(output) => std::mem::take(&mut outputs[*output]),
                        None => scratch.next().expect("scratch holds every temporary"),
                    }),
            );
            kernel.apply(&sources, &mut targets);
            values.extend(targets.drain(..).map(|done: &mut [u8]| &*done));
        }
        for &(output, register) in &self.copies {
            outputs[output].copy_from_slice(values[register as usize]);
        }
    }
}

/// Assembles a [`Program`].
pub(crate) struct Builder {
    program: Program,
    /// Equal matrices share their tables.
    known: BTreeMap<(usize, Vec<u8>), usize>,
}

impl Builder {
    pub fn new(inputs: usize) -> Self {
        let program = Program {
            inputs,
            registers: inputs,
            matrices: vec![],
            steps: vec![],
            outputs: vec![],
        };
        Self {
            program,
            known: BTreeMap::new(),
        }
    }

    /// Registers a matrix for use in any number of steps.
    pub fn matrix(&mut self, matrix: &Matrix) -> usize {
        *self
            .known
            .entry((matrix.rows(), matrix.cells().to_vec()))
            .or_insert_with(|| {
                self.program.matrices.push(matrix.clone());
                self.program.matrices.len() - 1
            })
    }

    pub fn step(&mut self, matrix: usize, inputs: Vec<Register>) -> std::ops::Range<Register> {
        let first = self.program.registers;
        self.program.registers += self.program.matrices[matrix].rows();
        self.program.steps.push(Step { matrix, inputs });
        first as Register..self.program.registers as Register
    }

    pub fn sum(&mut self, terms: Vec<Register>) -> Register {
        if let [only] = terms[..] {
            return only;
        }
        let ones = self.matrix(&Matrix::from_fn(1, terms.len(), |_, _| 1));
        self.step(ones, terms).start
    }

    pub fn finish(mut self, outputs: Vec<Register>) -> Program {
        self.program.outputs = outputs;
        self.program
    }
}

impl From<&Matrix> for Program {
    /// Multiplies by a matrix, skipping its zeros: rows that read nearly the same inputs share a
    /// step.
    fn from(matrix: &Matrix) -> Self {
        struct Group {
            support: Bits,
            rows: Vec<usize>,
            lightest: usize,
        }
        let mut outputs = vec![0; matrix.rows()];
        let mut groups: Vec<Group> = Vec::new();
        for (row, output) in outputs.iter_mut().enumerate() {
            let used: Vec<u32> = (0..matrix.cols() as u32)
                .filter(|&col| matrix.at(row, col as usize) != 0)
                .collect();
            if let [only] = used[..]
                && matrix.at(row, only as usize) == 1
            {
                *output = only;
                continue;
            }
            let (weight, support) = (used.len(), Bits::new(matrix.cols(), used));
            let fits = |group: &&mut Group| {
                4 * group.support.union_size(&support) <= 5 * weight.min(group.lightest)
            };
            match groups.iter_mut().find(fits) {
                Some(group) => {
                    group.support.include(&support);
                    group.rows.push(row);
                    group.lightest = group.lightest.min(weight);
                }
                None => groups.push(Group {
                    support,
                    rows: vec![row],
                    lightest: weight,
                }),
            }
        }
        let mut builder = Builder::new(matrix.cols());
        for Group { support, rows, .. } in groups {
            let inputs: Vec<Register> = support.ones().collect();
            let part = Matrix::from_fn(rows.len(), inputs.len(), |row, col| {
                matrix.at(rows[row], inputs[col] as usize)
            });
            let part = builder.matrix(&part);
            rows.iter()
                .zip(builder.step(part, inputs))
                .for_each(|(&row, register)| outputs[row] = register);
        }
        builder.finish(outputs)
    }
}
