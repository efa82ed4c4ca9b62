//! The triangular array code of Eleftheriou and Ölçer.

use std::sync::OnceLock;

use super::graph::MAX_SIZE;
use super::{Graph, Ldpc, ParityCheck};
use crate::Error;
use crate::code::Code;
use crate::error::require;

pub fn build(parameters: &[usize]) -> Option<Result<Box<dyn Code>, Error>> {
    match *parameters {
        [n, k] => Some(array(n, k, 2)),
        [n, k, j] => Some(array(n, k, j)),
        _ => None,
    }
}

fn array(n: usize, k: usize, j: usize) -> Result<Box<dyn Code>, Error> {
    require!((1..=30).contains(&j), "j = {j} must be 1 to 30");
    require!(n <= MAX_SIZE, "n = {n} is past the limit of {MAX_SIZE}");
    let p = n.saturating_sub(k) / j;
    if !(is_prime(p) && k + j * p == n && n.is_multiple_of(p) && (j + 1..=p).contains(&(n / p))) {
        let (n, k) = nearest(n, k, j);
        let third = if j == 2 {
            String::new()
        } else {
            format!(",{j}")
        };
        return Err(Error::Invalid(format!(
            "p = (n − k)/{j} must be a prime, and n/p a whole number from {} to p; the nearest valid code is \
             ldpc:{n},{k}{third}",
            j + 1
        )));
    }
    let check = |i: usize, r: usize| {
        (i..n / p)
            .map(|b| (b * p + (r + i * (b - i)) % p) as u32)
            .collect()
    };
    let checks = (0..j * p)
        .map(|index| check(index / p, index % p))
        .collect();
    // The first j blocks are triangular, so the rank is j·p and they are the parity.
    Ok(Box::new(Ldpc {
        graph: Graph::new(ParityCheck { symbols: n, checks })?,
        k,
        data: OnceLock::new(),
    }))
}

fn is_prime(number: usize) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|factor| !number.is_multiple_of(factor))
}

fn nearest(n: usize, k: usize, j: usize) -> (usize, usize) {
    let primes = (2..=MAX_SIZE / (j + 1)).filter(|&p| is_prime(p));
    let sizes =
        primes.flat_map(|p| (j + 1..=p.min(MAX_SIZE / p)).map(move |c| (c * p, (c - j) * p)));
    // n − k counts as well, so that the rate stays near.
    let distance = |size: &(usize, usize)| {
        size.0.abs_diff(n) + size.1.abs_diff(k) + (size.0 - size.1).abs_diff(n.saturating_sub(k))
    };
    sizes.min_by_key(distance).unwrap_or((n, k))
}
