//! The row operation of Gaussian elimination.

use std::sync::LazyLock;

use reed_solomon_erasure::galois_8::mul;
use rusty_erasure::kernel::Kernels;

use super::tables::Tables;

/// Computes `row += factor * other`.
pub(crate) fn add_multiple(row: &mut [u8], factor: u8, other: &[u8]) {
    static KERNELS: LazyLock<Kernels> = LazyLock::new(rusty_erasure::best_kernels);
    static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables::new(KERNELS.init));
    if factor == 0 {
        return;
    }
    if row.len() < 32 {
        for (cell, &term) in row.iter_mut().zip(other) {
            *cell ^= mul(factor, term);
        }
    } else {
        (KERNELS.mad)(TABLES.of(factor), other, row);
    }
}
