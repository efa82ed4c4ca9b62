//! Executes a program on one stripe of bytes at a time.
//!
//! Speed depends on what stays in the processor's caches. So an intermediate value takes the
//! buffer of the last one that is no longer needed, and an input that is also an output is copied
//! right after its first use.

use std::ops::Range;

use smallvec::SmallVec;

use super::Program;
use crate::field::{Kernel, Matrix};
use crate::index::{List, Value};

/// Where the bytes of a value lie.
#[derive(Clone, Copy)]
enum Place {
    Input(usize),
    /// The outputs come first among the buffers, and then the scratch space.
    Buffer(usize),
}

/// One call of a kernel.
struct Call {
    kernel: usize,
    /// The call's part of [`Runner::sources`].
    sources: Range<usize>,
    /// The call's part of [`Runner::targets`].
    targets: Range<usize>,
}

/// A [`Program`] with its tables and working memory.
pub struct Runner {
    kernels: Vec<Kernel>,
    calls: Vec<Call>,
    sources: Vec<Place>,
    /// The numbers of the buffers that the calls write.
    targets: Vec<usize>,
    /// How many buffers lie in `scratch`.
    temporaries: usize,
    scratch: Vec<u8>,
}

impl Runner {
    pub(super) fn new(program: &Program) -> Self {
        let mut kernels: Vec<Kernel> = program.matrices.iter().map(Kernel::new).collect();
        kernels.push(Kernel::new(&Matrix::identity(1)));
        let mut layout = Layout::new(program, kernels);
        let mut next_value = program.inputs;
        for step in &program.steps {
            let results = next_value..next_value + program.matrices[step.matrix].rows();
            next_value = results.end;
            layout.add_step(step.matrix, &step.inputs, results);
        }
        for &value in &program.outputs {
            layout.copy_out(value);
        }
        layout.runner
    }

    /// Tunes the runner for a little arithmetic among much other work. Intel's first processors
    /// with AVX-512 lower their clock for milliseconds after using it, which slows the other work
    /// by more than the wide vectors save. On those processors, the runner then avoids AVX-512.
    pub fn at_full_clock(mut self) -> Self {
        self.kernels.iter_mut().for_each(Kernel::keep_full_clock);
        self
    }

    /// Computes one stripe.
    ///
    /// # Panics
    /// If the number of slices does not fit the program, or they differ in length.
    pub fn run<'a>(&mut self, inputs: &[&[u8]], outputs: impl IntoIterator<Item = &'a mut [u8]>) {
        let mut buffers: Vec<&mut [u8]> = outputs.into_iter().collect();
        let width = buffers.first().map_or(0, |output| output.len());
        if width == 0 {
            return;
        }
        if self.scratch.len() < self.temporaries * width {
            self.scratch = vec![0; self.temporaries * width];
        }
        buffers.extend(self.scratch.chunks_mut(width).take(self.temporaries));
        let mut targets = Vec::new();
        for call in &self.calls {
            // A buffer that is written leaves the list, so that the others can be read meanwhile.
            let numbers = &self.targets[call.targets.clone()];
            for &number in numbers {
                targets.push(std::mem::take(&mut buffers[number]));
            }
            let mut sources = SmallVec::<[&[u8]; 32]>::new();
            for place in &self.sources[call.sources.clone()] {
                sources.push(match *place {
                    Place::Input(number) => inputs[number],
                    Place::Buffer(number) => &*buffers[number],
                });
            }
            self.kernels[call.kernel].apply(&sources, &mut targets);
            drop(sources);
            for (&number, written) in numbers.iter().zip(targets.drain(..)) {
                buffers[number] = written;
            }
        }
    }
}

/// Gives each value its place, step by step.
struct Layout {
    runner: Runner,
    outputs: usize,
    /// The place of each value so far.
    places: Vec<Place>,
    /// For each value, the outputs that are still to get it.
    due: List<Value, SmallVec<[usize; 1]>>,
    /// For each value, how often later steps read it.
    reads_left: List<Value, u32>,
    /// Scratch buffers that hold nothing, with the most recently used last.
    free: Vec<usize>,
}

impl Layout {
    fn new(program: &Program, kernels: Vec<Kernel>) -> Self {
        let mut due = List::filled(SmallVec::new(), program.values);
        for (output, &value) in program.outputs.iter().enumerate() {
            due[value].push(output);
        }
        let mut reads_left = List::filled(0, program.values);
        for &value in program.steps.iter().flat_map(|step| &step.inputs) {
            reads_left[value] += 1;
        }
        Self {
            runner: Runner {
                kernels,
                calls: Vec::new(),
                sources: Vec::new(),
                targets: Vec::new(),
                temporaries: 0,
                scratch: Vec::new(),
            },
            outputs: program.outputs(),
            places: (0..program.inputs).map(Place::Input).collect(),
            due,
            reads_left,
            free: Vec::new(),
        }
    }

    fn add_step(&mut self, kernel: usize, inputs: &[Value], results: Range<usize>) {
        let results = results.map(Value::from_index);
        let mut targets = SmallVec::<[usize; 16]>::new();
        for value in results.clone() {
            let buffer = self.due[value]
                .pop()
                .unwrap_or_else(|| self.scratch_buffer());
            self.places.push(Place::Buffer(buffer));
            targets.push(buffer);
        }
        self.add_call(kernel, inputs, &targets);
        for &value in inputs {
            self.copy_out(value);
            self.reads_left[value] -= 1;
            self.free_if_done(value);
        }
        for value in results {
            self.free_if_done(value);
        }
    }

    fn scratch_buffer(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.runner.temporaries += 1;
            self.outputs + self.runner.temporaries - 1
        })
    }

    fn free_if_done(&mut self, value: Value) {
        if let Place::Buffer(buffer) = self.places[value.index()]
            && buffer >= self.outputs
            && self.reads_left[value] == 0
        {
            self.free.push(buffer);
        }
    }

    /// Copies a value to the outputs that lack it.
    fn copy_out(&mut self, value: Value) {
        let copying = self.runner.kernels.len() - 1;
        while let Some(output) = self.due[value].pop() {
            self.add_call(copying, &[value], &[output]);
        }
    }

    fn add_call(&mut self, kernel: usize, inputs: &[Value], targets: &[usize]) {
        let runner = &mut self.runner;
        runner.calls.push(Call {
            kernel,
            sources: runner.sources.len()..runner.sources.len() + inputs.len(),
            targets: runner.targets.len()..runner.targets.len() + targets.len(),
        });
        let places = inputs.iter().map(|value| self.places[value.index()]);
        runner.sources.extend(places);
        runner.targets.extend(targets);
    }
}
