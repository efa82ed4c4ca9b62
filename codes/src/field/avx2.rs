//! The bulk kernel for CPUs that have AVX2, but no GFNI, where AVX-512 is missing or unwanted.
//!
//! A regenerating code reads more symbols side by side than the processor prefetches by itself, and
//! `rusty_erasure` then waits for memory. This kernel prefetches them. Vector loads and stores, and
//! the call into code compiled for a CPU feature, have no safe form.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use rusty_erasure::kernel::{EncodeFn, Kernels};

/// Per coefficient: its products with the 16 low nibbles, then with the 16 high ones.
type Table = [[u8; 16]; 2];
/// A cache line, as two vectors.
const LINE: usize = 64;
/// The most rows per pass over the inputs, as many as leave their sums in registers.
const GROUP: usize = 5;
/// Keeps the inputs of one block in cache while each group of rows passes over it.
const BLOCK: usize = 4096;
const PREFETCH: usize = 384;

pub fn detect() -> Option<EncodeFn> {
    is_x86_feature_detected!("avx2").then_some(multiply)
}

fn multiply(tables: &[u8], inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
    let len = inputs[0].len();
    if len < LINE {
        let short = rusty_erasure::kernels_named("avx2").unwrap_or_else(Kernels::scalar);
        return (short.encode)(tables, inputs, outputs);
    }
    let tables: &[Table] = tables.as_chunks().0.as_chunks().0;
    assert!(
        inputs.iter().all(|input| input.len() == len)
            && outputs.iter().all(|output| output.len() == len)
            && tables.len() == inputs.len() * outputs.len()
    );
    let rows = outputs
        .len()
        .div_ceil(outputs.len().div_ceil(GROUP).max(1))
        .max(1);
    for start in (0..len).step_by(BLOCK) {
        for (group, tables) in outputs
            .chunks_mut(rows)
            .zip(tables.chunks(rows * inputs.len()))
        {
            let pass = [pass::<1>, pass::<2>, pass::<3>, pass::<4>, pass::<5>][group.len() - 1];
            // SAFETY: only `detect` hands this function out, after finding the feature. The lengths
            // are asserted above, and the chosen pass has as many rows as the group.
            unsafe { pass(tables, inputs, group, start, len) }
        }
    }
}

/// Computes one block.
///
/// # Safety
/// `outputs` has `ROWS` slices, every slice has `len` bytes, which is at least a line, and `tables`
/// has one table per output and input.
#[target_feature(enable = "avx2")]
unsafe fn pass<const ROWS: usize>(
    tables: &[Table],
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    start: usize,
    len: usize,
) {
    let nibble = _mm256_set1_epi8(0x0f);
    for at in (start..len.min(start + BLOCK)).step_by(LINE) {
        // The last line overlaps the one before, so that it is whole.
        let at = at.min(len - LINE);
        let mut sums = [[_mm256_setzero_si256(); 2]; ROWS];
        for (col, input) in inputs.iter().enumerate() {
            let line: *const __m256i = input.as_ptr().wrapping_add(at).cast();
            _mm_prefetch::<_MM_HINT_T0>(line.wrapping_byte_add(PREFETCH).cast());
            // SAFETY: the line at `at` ends within `len`.
            let halves = unsafe { [_mm256_loadu_si256(line), _mm256_loadu_si256(line.add(1))] };
            let lows = halves.map(|half| _mm256_and_si256(half, nibble));
            let highs = halves.map(|half| _mm256_and_si256(_mm256_srli_epi16::<4>(half), nibble));
            for (row, sums) in sums.iter_mut().enumerate() {
                // SAFETY: the caller provides a table for every row and column.
                let [low, high] = unsafe {
                    let [low, high] = tables.get_unchecked(row * inputs.len() + col);
                    [
                        _mm_loadu_si128(low.as_ptr().cast()),
                        _mm_loadu_si128(high.as_ptr().cast()),
                    ]
                };
                for (table, nibbles) in [(low, lows), (high, highs)] {
                    let table = _mm256_broadcastsi128_si256(table);
                    for (sum, nibbles) in sums.iter_mut().zip(nibbles) {
                        *sum = _mm256_xor_si256(*sum, _mm256_shuffle_epi8(table, nibbles));
                    }
                }
            }
        }
        for (output, [first, second]) in outputs.iter_mut().zip(sums) {
            let line: *mut __m256i = output.as_mut_ptr().wrapping_add(at).cast();
            // SAFETY: the line at `at` ends within `len`.
            unsafe {
                _mm256_storeu_si256(line, first);
                _mm256_storeu_si256(line.add(1), second);
            }
        }
    }
}
