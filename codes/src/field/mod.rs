//! GF(2^8) with polynomial 0x11d: scalars, small matrices, and one bulk kernel.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernel;
mod matrix;
mod row;

pub use kernel::{Kernel, kernel_name};
pub use matrix::Matrix;
pub(crate) use matrix::Span;
pub(crate) use reed_solomon_erasure::galois_8::{exp as pow, mul};
