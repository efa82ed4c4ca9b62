//! Straight-line linear programs over symbols, and their execution on one stripe of bytes at a
//! time.

use std::collections::BTreeMap;

use crate::bits::Bits;
use crate::field::{Kernel, Matrix};
use crate::index::{List, Value};

/// Multiplies some values by one of the program's matrices. Each row gives a new value.
#[derive(Clone, Debug)]
struct Step {
    matrix: usize,
    inputs: Vec<Value>,
}

/// Linear steps that take input symbols to output symbols.
///
/// Each byte position is independent of the others, so a program can run on any stripe of its
/// symbols. `Program::from(&matrix)` is the program that multiplies by a [`Matrix`].
#[derive(Clone, Debug)]
pub struct Program {
    inputs: usize,
    values: usize,
    matrices: Vec<Matrix>,
    steps: Vec<Step>,
    outputs: Vec<Value>,
}

impl Program {
    /// Gives its inputs back.
    pub(crate) fn identity(inputs: usize) -> Self {
        Builder::new(inputs).finish(Value::first(inputs).collect())
    }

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
        const CACHE_LINE: usize = 64;
        let lines = ((2 << 20) / self.values.max(1) / CACHE_LINE).clamp(7, 2047);
        // An odd number of cache lines, so that the values do not all fall into the same cache
        // sets.
        (lines.next_multiple_of(2) + 1) * CACHE_LINE
    }

    /// The same program with only the listed outputs.
    pub fn select(mut self, outputs: impl IntoIterator<Item = usize>) -> Self {
        self.outputs = outputs
            .into_iter()
            .map(|output| self.outputs[output])
            .collect();
        self
    }

    /// For each output, the groups whose inputs go into it. `group_of` has a number below `groups`
    /// for each input.
    pub(crate) fn groups_read(&self, group_of: &[usize], groups: usize) -> Vec<Vec<usize>> {
        let of_input = |&group: &usize| Bits::new(groups, [group]);
        let mut read: Vec<Bits> = group_of.iter().map(of_input).collect();
        for step in &self.steps {
            let matrix = &self.matrices[step.matrix];
            for row in 0..matrix.rows() {
                let mut union = Bits::new(groups, []);
                for (input, &factor) in step.inputs.iter().zip(matrix.row(row)) {
                    if factor != 0 {
                        union.include(&read[input.index()]);
                    }
                }
                read.push(union);
            }
        }
        let of_output = |value: &Value| read[value.index()].ones().collect();
        self.outputs.iter().map(of_output).collect()
    }

    /// Prepares the program for execution.
    pub fn runner(&self) -> Runner {
        let mut output_of = List::filled(None, self.values);
        let mut copies = Vec::new();
        let mut temporaries = self.values - self.inputs;
        for (output, &value) in self.outputs.iter().enumerate() {
            if value.index() >= self.inputs && output_of[value].is_none() {
                output_of[value] = Some(output);
                temporaries -= 1;
            } else {
                copies.push((output, value));
            }
        }
        Runner {
            kernels: self.matrices.iter().map(Kernel::new).collect(),
            steps: self.steps.clone(),
            output_of,
            copies,
            temporaries,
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
            let outputs = result.chunks_mut(symbol_bytes);
            runner.run(&inputs, outputs.map(|symbol| &mut symbol[stripe.clone()]));
        }
    }

    /// The same program on a list of `count` inputs, in which its input `i` is at `positions[i]`.
    pub(crate) fn move_inputs(mut self, positions: &[usize], count: usize) -> Self {
        let read_by_steps = self.steps.iter_mut().flat_map(|step| &mut step.inputs);
        for value in read_by_steps.chain(&mut self.outputs) {
            *value = Value::from_index(match positions.get(value.index()) {
                Some(&position) => position,
                None => value.index() - self.inputs + count,
            });
        }
        self.values = self.values - self.inputs + count;
        self.inputs = count;
        self
    }
}

/// A [`Program`] with its tables and working memory.
pub struct Runner {
    kernels: Vec<Kernel>,
    steps: Vec<Step>,
    /// The output that a value is computed straight into, if any.
    output_of: List<Value, Option<usize>>,
    /// Outputs that repeat an input or another output.
    copies: Vec<(usize, Value)>,
    /// How many values are neither inputs nor outputs. They lie in `scratch`.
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
        let width = outputs.first().map_or(0, |output| output.len());
        if width == 0 {
            return;
        }
        if self.scratch.len() < self.temporaries * width {
            self.scratch = vec![0; self.temporaries * width];
        }
        let mut scratch = self.scratch.chunks_mut(width);
        let mut values = Vec::with_capacity(self.output_of.len());
        values.extend_from_slice(inputs);
        let mut sources = Vec::new();
        let mut targets = Vec::new();
        for step in &self.steps {
            let kernel = &self.kernels[step.matrix];
            sources.clear();
            sources.extend(step.inputs.iter().map(|value| values[value.index()]));
            for output in &self.output_of.as_slice()[values.len()..][..kernel.rows()] {
                targets.push(match output {
                    Some(output) => std::mem::take(&mut outputs[*output]),
                    None => scratch.next().expect("scratch holds every temporary"),
                });
            }
            kernel.apply(&sources, &mut targets);
            values.extend(targets.drain(..).map(|done: &mut [u8]| &*done));
        }
        for &(output, value) in &self.copies {
            outputs[output].copy_from_slice(values[value.index()]);
        }
    }
}

/// Assembles a [`Program`].
pub(crate) struct Builder {
    program: Program,
    /// The number of each matrix, by its height and cells. Equal matrices share their tables.
    known: BTreeMap<(usize, Vec<u8>), usize>,
}

impl Builder {
    pub fn new(inputs: usize) -> Self {
        let program = Program {
            inputs,
            values: inputs,
            matrices: vec![],
            steps: vec![],
            outputs: vec![],
        };
        Self {
            program,
            known: BTreeMap::new(),
        }
    }

    /// Numbers a matrix for use in any number of steps.
    pub fn matrix(&mut self, matrix: &Matrix) -> usize {
        let key = (matrix.rows(), matrix.cells().to_vec());
        *self.known.entry(key).or_insert_with(|| {
            self.program.matrices.push(matrix.clone());
            self.program.matrices.len() - 1
        })
    }

    /// Multiplies `inputs` by a matrix, and gives the value of each row.
    pub fn step(
        &mut self,
        matrix: usize,
        inputs: Vec<Value>,
    ) -> impl Iterator<Item = Value> + use<> {
        let first = self.program.values;
        self.program.values += self.program.matrices[matrix].rows();
        self.program.steps.push(Step { matrix, inputs });
        (first..self.program.values).map(Value::from_index)
    }

    pub fn sum(&mut self, terms: Vec<Value>) -> Value {
        if let [only] = terms[..] {
            return only;
        }
        let ones = self.matrix(&Matrix::from_fn(1, terms.len(), |_, _| 1));
        self.step(ones, terms).next().expect("the matrix has a row")
    }

    pub fn finish(mut self, outputs: Vec<Value>) -> Program {
        self.program.outputs = outputs;
        self.program
    }
}

/// Rows of a matrix that read nearly the same columns.
struct RowGroup {
    rows: Vec<usize>,
    /// The columns that any of them reads.
    support: Bits,
    /// The least weight of a row.
    lightest: usize,
}

impl RowGroup {
    /// Puts a row into the first group in which no row would read over a quarter more than it
    /// needs, or else into a new one.
    fn assign(groups: &mut Vec<Self>, row: usize, support: Bits, weight: usize) {
        for group in groups.iter_mut() {
            let lightest = group.lightest.min(weight);
            if 4 * group.support.union_size(&support) <= 5 * lightest {
                group.rows.push(row);
                group.support.include(&support);
                group.lightest = lightest;
                return;
            }
        }
        groups.push(Self {
            rows: vec![row],
            support,
            lightest: weight,
        });
    }
}

impl From<&Matrix> for Program {
    /// Multiplies by a matrix, skipping its zeros: rows that read nearly the same inputs share a
    /// step.
    fn from(matrix: &Matrix) -> Self {
        let mut outputs = vec![Value(0); matrix.rows()];
        let mut groups = Vec::new();
        for (row, output) in outputs.iter_mut().enumerate() {
            let cells = matrix.row(row);
            let used: Vec<usize> = (0..cells.len()).filter(|&col| cells[col] != 0).collect();
            match used[..] {
                [only] if cells[only] == 1 => *output = Value::from_index(only),
                _ => {
                    let weight = used.len();
                    RowGroup::assign(&mut groups, row, Bits::new(cells.len(), used), weight);
                }
            }
        }
        let mut builder = Builder::new(matrix.cols());
        for RowGroup { rows, support, .. } in groups {
            let inputs: Vec<Value> = support.ones().map(Value::from_index).collect();
            let part = Matrix::from_fn(rows.len(), inputs.len(), |row, col| {
                matrix.at(rows[row], inputs[col].index())
            });
            let part = builder.matrix(&part);
            for (&row, value) in rows.iter().zip(builder.step(part, inputs)) {
                outputs[row] = value;
            }
        }
        builder.finish(outputs)
    }
}
