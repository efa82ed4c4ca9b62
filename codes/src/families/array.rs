//! The parity-check matrix of the triangular array code of Eleftheriou and Ölçer.

use crate::error::require;
use crate::tanner::MAX_SIZE;
use crate::{Error, ParityCheck, Symbol};

/// The column weight, unless the name gives one.
const USUAL_J: usize = 2;

/// The numbers in `ldpc:n,k[,j]`.
pub struct Parameters {
    pub n: usize,
    pub k: usize,
    /// The block rows of the matrix.
    pub j: usize,
}

impl TryFrom<&[usize]> for Parameters {
    type Error = ();

    fn try_from(numbers: &[usize]) -> Result<Self, ()> {
        match *numbers {
            [n, k] => Ok(Self { n, k, j: USUAL_J }),
            [n, k, j] => Ok(Self { n, k, j }),
            _ => Err(()),
        }
    }
}

/// Builds a matrix of p×p blocks. The first j block columns are triangular, so the rank is j·p and
/// those columns are the parity.
pub fn matrix(&Parameters { n, k, j }: &Parameters) -> Result<ParityCheck, Error> {
    require!((1..=30).contains(&j), "j = {j} must be 1 to 30");
    require!(n <= MAX_SIZE, "n = {n} is past the limit of {MAX_SIZE}");
    let p = n.saturating_sub(k) / j;
    require!(
        is_prime(p) && k + j * p == n && n.is_multiple_of(p) && (j + 1..=p).contains(&(n / p)),
        "p = (n − k)/{j} must be a prime, and n/p a whole number from {} to p; the nearest valid \
         code is {}",
        j + 1,
        nearest(n, k, j)
    );
    let mut checks = Vec::with_capacity(j * p);
    for i in 0..j {
        for r in 0..p {
            let member = |block: usize| Symbol::from_index(block * p + (r + i * (block - i)) % p);
            checks.push((i..n / p).map(|block| member(block).0).collect());
        }
    }
    Ok(ParityCheck { symbols: n, checks })
}

fn is_prime(number: usize) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|factor| !number.is_multiple_of(factor))
}

/// Returns the name of the valid code that is nearest to these numbers.
fn nearest(n: usize, k: usize, j: usize) -> String {
    let mut best = [n, k];
    let mut least = usize::MAX;
    for p in (2..=MAX_SIZE / (j + 1)).filter(|&p| is_prime(p)) {
        for blocks in j + 1..=p.min(MAX_SIZE / p) {
            let valid_n = blocks * p;
            let valid_k = valid_n - j * p;
            // n − k counts as well, so that the rate stays near.
            let distance =
                valid_n.abs_diff(n) + valid_k.abs_diff(k) + (j * p).abs_diff(n.saturating_sub(k));
            if distance < least {
                least = distance;
                best = [valid_n, valid_k];
            }
        }
    }
    let [n, k] = best;
    match j {
        USUAL_J => format!("ldpc:{n},{k}"),
        _ => format!("ldpc:{n},{k},{j}"),
    }
}
