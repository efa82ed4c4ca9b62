//! Matrix times slices: the one function through which all payload arithmetic runs, chosen once at
//! run time.

use std::sync::LazyLock;

use rusty_erasure::kernel::{EncodeFn, Kernels};

use super::Matrix;
use super::tables::Tables;

#[derive(Clone, Copy)]
struct Engine {
    name: &'static str,
    tables: fn(&[u8]) -> Vec<u8>,
    multiply: EncodeFn,
    /// The same product from the same tables, without vectors that lower the processor's clock.
    multiply_at_full_clock: EncodeFn,
}

impl From<Kernels> for Engine {
    fn from(kernels: Kernels) -> Self {
        Self {
            name: kernels.name,
            tables: kernels.init,
            multiply: kernels.encode,
            multiply_at_full_clock: kernels.encode,
        }
    }
}

/// Returns every engine that this CPU can run, fastest first.
fn engines() -> Vec<Engine> {
    let named = |name| rusty_erasure::kernels_named(name).map(Engine::from);
    let portable = Engine::from(Kernels::scalar());
    #[cfg(target_arch = "x86_64")]
    let [avx512, avx2] = [
        ("x86_64/avx512", super::avx512::detect()),
        ("x86_64/avx2", super::avx2::detect()),
    ]
    .map(|(name, multiply)| {
        Some(Engine {
            name,
            multiply: multiply?,
            multiply_at_full_clock: super::avx2::detect()?,
            ..portable
        })
    });
    #[cfg(not(target_arch = "x86_64"))]
    let [avx512, avx2] = [None, None];
    let candidates = [
        named("gfni"),
        avx512,
        avx2,
        named("ssse3"),
        named("neon"),
        Some(portable),
    ];
    candidates.into_iter().flatten().collect()
}

static ENGINE: LazyLock<Engine> = LazyLock::new(|| engines()[0]);

/// Returns the tables of some factors, end to end.
fn tables_of(factors: &[u8]) -> Vec<u8> {
    static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables::new(ENGINE.tables));
    let mut tables = Vec::with_capacity(factors.len() * TABLES.of(1).len());
    for &factor in factors {
        tables.extend_from_slice(TABLES.of(factor));
    }
    tables
}

/// Returns the name of the instruction set that bulk arithmetic uses on this CPU.
pub fn kernel_name() -> &'static str {
    ENGINE.name
}

/// A matrix, prepared for multiplying slices.
///
/// ```
/// use cellcache_codes::field::{Kernel, Matrix};
///
/// let kernel = Kernel::new(&Matrix::from_fn(1, 2, |_, column| [1, 2][column]));
/// let mut sum = [0; 2];
/// kernel.apply(&[&[1, 0], &[3, 128]], &mut [&mut sum]);
/// assert_eq!(sum, [7, 29]);
/// ```
pub struct Kernel {
    rows: usize,
    cols: usize,
    /// The tables, or `None` for a single row of ones, which is a plain XOR.
    tables: Option<Vec<u8>>,
    multiply: EncodeFn,
}

impl Kernel {
    /// Prepares the multiplication tables.
    pub fn new(matrix: &Matrix) -> Self {
        let is_xor = matrix.rows() == 1 && matrix.cells().iter().all(|&cell| cell == 1);
        let tables = (!is_xor && matrix.cols() > 0).then(|| tables_of(matrix.cells()));
        Self {
            rows: matrix.rows(),
            cols: matrix.cols(),
            tables,
            multiply: ENGINE.multiply,
        }
    }

    pub(crate) fn keep_full_clock(&mut self) {
        self.multiply = ENGINE.multiply_at_full_clock;
    }

    /// Sets each output to its row's combination of the inputs.
    ///
    /// # Panics
    /// If the counts do not fit the matrix, or the slices differ in length.
    pub fn apply(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
        assert_eq!(
            (outputs.len(), inputs.len()),
            (self.rows, self.cols),
            "slices must fit the matrix"
        );
        match (&self.tables, inputs) {
            (Some(tables), _) => (self.multiply)(tables, inputs, outputs),
            (None, []) => outputs.iter_mut().for_each(|output| output.fill(0)),
            (None, [only]) => outputs[0].copy_from_slice(only),
            (None, _) => rusty_erasure::raid::xor_gen(inputs, outputs[0])
                .expect("slices must be equally long"),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use reed_solomon_erasure::galois_8::mul_slice_xor;

    use super::*;

    #[test]
    fn every_engine_equals_reed_solomon_erasure() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for len in [1, 31, 63, 64, 65, 127, 128, 129, 255, 256, 257, 1000, 4099] {
            for rows in 1..=14 {
                let cols = rng.random_range(1..=25);
                let matrix = Matrix::from_fn(rows, cols, |_, _| rng.random());
                let data = Matrix::from_fn(cols, len, |_, _| rng.random());
                let inputs: Vec<&[u8]> = data.cells().chunks(len).collect();
                let mut expected = vec![0; rows * len];
                for (row, output) in expected.chunks_mut(len).enumerate() {
                    for (col, input) in inputs.iter().enumerate() {
                        mul_slice_xor(matrix.at(row, col), input, output);
                    }
                }
                for engine in engines() {
                    let table = |&factor: &u8| (engine.tables)(&[factor]);
                    let tables: Vec<u8> = matrix.cells().iter().flat_map(table).collect();
                    for multiply in [engine.multiply, engine.multiply_at_full_clock] {
                        let mut actual = vec![0xaa; rows * len];
                        let mut outputs: Vec<&mut [u8]> = actual.chunks_mut(len).collect();
                        multiply(&tables, &inputs, &mut outputs);
                        let name = engine.name;
                        assert_eq!(actual, expected, "{name} on {rows}x{cols}, {len} bytes");
                    }
                }
            }
        }
    }
}
