//! GF(2^8) with polynomial 0x11d: scalars, small matrices, and one bulk kernel.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod kernel;
mod matrix;
mod tables;

pub use kernel::{Kernel, kernel_name};
pub use matrix::Matrix;
pub(crate) use matrix::Span;
use reed_solomon_erasure::galois_8;
pub(crate) use tables::add_multiple;

/// Returns the product of two elements. Their sum is `a ^ b`.
#[inline]
pub fn mul(a: u8, b: u8) -> u8 {
    galois_8::mul(a, b)
}

/// Returns a power of an element. The powers of 2 run through every element but zero.
pub fn pow(base: u8, exponent: usize) -> u8 {
    galois_8::exp(base, exponent)
}

/// Returns the element whose product with `a` is 1, or `None` if `a` is zero.
///
/// ```
/// use cellcache_codes::field::{inverse, mul};
///
/// assert_eq!(inverse(7).map(|b| mul(7, b)), Some(1));
/// assert_eq!(inverse(0), None);
/// ```
pub fn inverse(a: u8) -> Option<u8> {
    (a != 0).then(|| galois_8::div(1, a))
}
