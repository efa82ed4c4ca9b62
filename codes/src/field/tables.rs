//! Multiplication tables, each worked out when first needed, and the row operation of elimination.

use std::sync::{LazyLock, OnceLock};

use reed_solomon_erasure::galois_8::mul;
use rusty_erasure::kernel::Kernels;

pub(super) struct Tables {
    /// Gives the tables of some factors, in the engine's own layout.
    make: fn(&[u8]) -> Vec<u8>,
    by_factor: [OnceLock<Vec<u8>>; 256],
}

impl Tables {
    pub fn new(make: fn(&[u8]) -> Vec<u8>) -> Self {
        Self {
            make,
            by_factor: [const { OnceLock::new() }; 256],
        }
    }

    pub fn of(&self, factor: u8) -> &[u8] {
        self.by_factor[usize::from(factor)].get_or_init(|| (self.make)(&[factor]))
    }
}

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
