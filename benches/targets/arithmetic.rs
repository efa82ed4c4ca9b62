//! Field arithmetic against other libraries, and each code's encode, repair and decode.

use cellcache_codes::field::{Kernel, Matrix, kernel_name};
use cellcache_codes::{
    Cache, CodeSpec, Combination, Placement, Planner, Prices, Program, Slot, Symbol,
};
use reed_solomon_erasure::galois_8::{ReedSolomon, mul_slice, mul_slice_xor};

use crate::isal::Isal;
use crate::programs::random_bytes;
use crate::{CODES, judge, median, seconds};

type Multiply<'a> = &'a dyn Fn(&[&[u8]], &mut [&mut [u8]]);

/// GB/s read in one trial, by each library.
struct Speeds {
    ours: f64,
    isal: f64,
    plain: f64,
}

fn cache(code: &str) -> Cache {
    Cache::new(
        &CodeSpec::parse(code).unwrap(),
        None,
        Placement::Contiguous,
        0,
    )
    .unwrap()
}

fn repair(cache: &Cache, slot: usize) -> cellcache_codes::Plan {
    let vacant: Vec<bool> = (0..cache.slots()).map(|other| other == slot).collect();
    let prices = Prices::uniform(cache.slots(), 1.0, 12.0);
    cache
        .repair(Planner::Paper, Slot(slot as u32), &vacant, &prices)
        .unwrap()
        .finish()
        .unwrap()
}

/// The matrix of a program, read off by running it on the identity.
fn matrix_of(program: &Program) -> Matrix {
    let size = program.inputs();
    let identity = Matrix::from_fn(size, size, |row, col| u8::from(row == col));
    let cells = program.run(&identity.cells().chunks(size).collect::<Vec<_>>(), size);
    Matrix::from_fn(program.outputs(), size, |row, col| cells[row * size + col])
}

pub fn against_others() {
    println!("kernel: {}", kernel_name());
    let rs = cache("rs:24,12");
    let plain = ReedSolomon::new(12, 12).unwrap();
    for (what, program) in [
        ("encode", rs.encoder().unwrap().select(12..24)),
        ("repair", repair(&rs, 0).program),
    ] {
        let matrix = matrix_of(&program);
        let Ok(isal) = Isal::new(&matrix) else {
            return println!("skipped: install ISA-L (Debian: libisal-dev)");
        };
        let kernel = Kernel::new(&matrix);
        let by_crate = |inputs: &[&[u8]], outputs: &mut [&mut [u8]]| match outputs {
            [only] => {
                mul_slice(matrix.cells()[0], inputs[0], only);
                for (&factor, input) in matrix.cells()[1..12].iter().zip(&inputs[1..12]) {
                    mul_slice_xor(factor, input, only);
                }
            }
            _ => plain.encode_sep(inputs, outputs).unwrap(),
        };
        for len in [10_923, 1 << 20] {
            let data = random_bytes(12 * len);
            let inputs: Vec<&[u8]> = data.chunks(len).collect();
            let expected = program.run(&inputs, len);
            let mut result = vec![0; matrix.rows() * len];
            let calls = (40 << 20) / (data.len() * matrix.rows()) + 1;
            let mut speed = |multiply: Multiply| {
                result.fill(0);
                let mut outputs: Vec<&mut [u8]> = result.chunks_mut(len).collect();
                let time = seconds(|| {
                    for _ in 0..calls {
                        multiply(&inputs, &mut outputs);
                    }
                });
                assert!(result == expected);
                (calls * data.len()) as f64 / time / 1e9
            };
            let trial = |_| Speeds {
                ours: speed(&|inputs, outputs| kernel.apply(inputs, outputs)),
                isal: speed(&|inputs, outputs| isal.apply(inputs, outputs)),
                plain: speed(&by_crate),
            };
            let trials: Vec<Speeds> = (0..31).map(trial).collect();
            let ours = median(trials.iter().map(|trial| trial.ours));
            let isal = median(trials.iter().map(|trial| trial.isal));
            let plain = median(trials.iter().map(|trial| trial.plain));
            println!(
                "{what}, symbols of {len} bytes, GB/s read: ours {ours:.2}, ISA-L {isal:.2}, \
                 plain {plain:.2}"
            );
            judge(
                "  ours / ISA-L",
                median(trials.iter().map(|trial| trial.ours / trial.isal)),
                1.0..,
            );
            judge(
                "  ours / reed-solomon-erasure",
                median(trials.iter().map(|trial| trial.ours / trial.plain)),
                8.0..,
            );
        }
    }
}

/// The median time of a program, without allocating its result.
fn time(program: &Program, inputs: &[&[u8]]) -> f64 {
    let len = inputs[0].len();
    let mut result = vec![1; program.outputs() * len];
    median((0..5).map(|_| seconds(|| program.run_into(inputs, &mut result, len))))
}

pub fn every_code() {
    let file = random_bytes(64 << 20);
    println!(
        "64 MiB file, one core, GB/s: of file for encode and decode, \
         of slot for repair (helpers and newcomer)"
    );
    for code in CODES {
        let cache = cache(code);
        let encoded = cache.encode(&file);
        let shape = cache.shape();
        let slots = cache.slots();
        let len = encoded.symbol(Symbol(0)).len();
        let plan_time = |plan: &cellcache_codes::Plan| {
            let mut total = 0.0;
            for fetch in plan
                .fetches
                .iter()
                .filter(|fetch| fetch.items.iter().any(|item| item.as_symbol().is_none()))
            {
                let (symbols, program) = Combination::program(&fetch.items);
                total += time(
                    &program,
                    &symbols
                        .iter()
                        .map(|&symbol| encoded.symbol(symbol))
                        .collect::<Vec<_>>(),
                );
            }
            let answers: Vec<Vec<u8>> = plan
                .fetches
                .iter()
                .map(|fetch| encoded.answer(&fetch.items))
                .collect();
            total
                + time(
                    &plan.program,
                    &answers
                        .iter()
                        .flat_map(|answer| answer.chunks(len))
                        .collect::<Vec<_>>(),
                )
        };
        let padded = random_bytes(shape.file_symbols * len);
        let encode = file.len() as f64
            / time(
                &cache.encoder().unwrap(),
                &padded.chunks(len).collect::<Vec<_>>(),
            );
        let repair = median(
            [1, 7, 13, 16]
                .map(|slot| repair(&cache, slot))
                .map(|plan| (plan.program.outputs() * len) as f64 / plan_time(&plan)),
        );
        let vacant: Vec<bool> = (0..slots)
            .map(|slot| [2, 8, 14, 17].contains(&slot))
            .collect();
        let decode =
            file.len() as f64 / plan_time(&cache.download(&vacant).unwrap().finish().unwrap());
        println!(
            "{code}: encode {:.2}, repair {:.2}, decode with four slots vacant {:.2}",
            encode / 1e9,
            repair / 1e9,
            decode / 1e9
        );
    }
}
