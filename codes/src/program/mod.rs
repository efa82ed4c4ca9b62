//! Straight-line linear programs over symbols, and their execution on one stripe of bytes at a
//! time.

mod runner;

use std::collections::BTreeMap;

pub use runner::Runner;

use crate::bits::Bits;
use crate::field::Matrix;
use crate::index::Value;

/// The most input bytes in a stripe, for a program that works on a whole file.
pub(crate) const FILE_STRIPE: usize = 32 << 20;
/// The most input bytes in a stripe, for a program that rebuilds a slot.
const SLOT_STRIPE: usize = 8 << 20;

/// Chooses a stripe width that keeps all `values` in the cache, if some kilobytes each fit.
/// Otherwise values stream from memory, which needs long pieces: 16 KiB, if the `inputs` fit
/// `most_bytes`.
pub(crate) fn stripe_width(inputs: usize, values: usize, most_bytes: usize) -> usize {
    const CACHE_LINE: usize = 64;
    let cached = (2 << 20) / values.max(1);
    let streamed = (most_bytes / inputs.max(1)).min(16 << 10);
    let lines = (cached.max(streamed) / CACHE_LINE).clamp(7, 2047);
    // An odd number of cache lines, so that the values do not all fall into the same cache sets.
    (lines | 1) * CACHE_LINE
}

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
    /// Returns the program whose outputs are its inputs.
    pub(crate) fn identity(inputs: usize) -> Self {
        Builder::new(inputs).finish(Value::first(inputs).collect())
    }

    /// Returns the number of input symbols.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// Returns the number of output symbols.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    /// Returns a good stripe width: as [`Shape::stripe_bytes`](crate::Shape::stripe_bytes) if the
    /// output is about a whole file, and narrower for a slot, whose device has less memory.
    pub fn stripe_bytes(&self) -> usize {
        let is_for_a_file = 2 * self.outputs() > self.inputs;
        stripe_width(
            self.inputs,
            self.values,
            if is_for_a_file {
                FILE_STRIPE
            } else {
                SLOT_STRIPE
            },
        )
    }

    /// Keeps only the listed outputs, in the listed order.
    pub fn select(mut self, outputs: impl IntoIterator<Item = usize>) -> Self {
        self.outputs = outputs
            .into_iter()
            .map(|output| self.outputs[output])
            .collect();
        self
    }

    /// Returns, for each output, the groups whose inputs go into it. `group_of` has a number below
    /// `groups` for each input.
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
        Runner::new(self)
    }

    /// Runs the program on whole symbols, and returns the outputs end to end.
    pub fn run(&self, inputs: &[&[u8]], symbol_bytes: usize) -> Vec<u8> {
        let mut result = vec![0; self.outputs() * symbol_bytes];
        self.run_into(inputs, &mut result, symbol_bytes);
        result
    }

    /// Runs like [`run`](Self::run), but writes to `result`, which must have the outputs' size.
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

    /// Adapts the program to a list of `count` inputs, in which its input `i` is at `positions[i]`.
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

    /// Multiplies like [`step`](Self::step), by a matrix that has no number yet.
    pub fn apply(&mut self, matrix: &Matrix, inputs: Vec<Value>) -> Vec<Value> {
        let matrix = self.matrix(matrix);
        self.step(matrix, inputs).collect()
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
