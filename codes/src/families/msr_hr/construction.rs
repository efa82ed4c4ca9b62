//! The valid sizes of the high-rate code, and the operator Aᵢ of each packet.

use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::error::require;
use crate::field::Matrix;
use crate::index::List;
use crate::{Error, Packet, Shape};

/// Checking a group's eigenvalues takes 2^(t+1) inversions, and each fails about once in 256 draws.
const MAX_T: usize = 7;
const MAX_ALPHA: usize = 1024;
const MAX_DRAWS: usize = 10_000;

pub struct Construction {
    pub shape: Shape,
    /// The number of parity packets, which is also the base of a digit.
    pub t: usize,
    /// The number of groups of systematic packets, and of digits in a symbol's index.
    pub z: usize,
    pub operators: List<Packet, Operator>,
}

/// One packet's Aᵢ.
pub struct Operator {
    /// The digit that the operator acts along, or `None` for a parity packet.
    pub digit: Option<usize>,
    /// Bᵢᵉ for e = 0 … t. They are 1×1 for a parity packet.
    pub powers: Vec<Matrix>,
}

impl Operator {
    fn new(digit: Option<usize>, matrix: &Matrix, t: usize) -> Self {
        let mut powers = vec![Matrix::identity(matrix.rows())];
        for e in 0..t {
            powers.push(powers[e].times(matrix));
        }
        Self { digit, powers }
    }
}

impl Construction {
    pub fn new(n: usize, k: usize) -> Result<Self, Error> {
        let shape = nearest_shape(n, k);
        require!(
            shape.n == n && shape.k == k,
            "with t = n − k, k must be (t + 1)·z, t from 2 to {MAX_T} and t^z at most {MAX_ALPHA}; \
             the nearest valid code is msr-hr:{},{}",
            shape.n,
            shape.k
        );
        let t = n - k;
        let z = k / (t + 1);

        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let mut unused: Vec<u8> = (1..=255).collect();
        let mut operators = Vec::new();
        for digit in 0..z {
            let group = (0..MAX_DRAWS).find_map(|_| {
                unused.shuffle(&mut rng);
                group_with_eigenvalues(digit, t, &unused)
            });
            operators.extend(group.ok_or(Error::Unsolvable)?);
            unused.drain(..(t + 1) * t);
        }
        for &scalar in &unused[..t] {
            operators.push(Operator::new(
                None,
                &Matrix::from_fn(1, 1, |_, _| scalar),
                t,
            ));
        }
        Ok(Self {
            shape,
            t,
            z,
            operators: operators.into(),
        })
    }

    /// Returns the t + 1 systematic packets whose operators act along a digit.
    pub fn group(&self, digit: usize) -> impl Iterator<Item = Packet> + use<> {
        let size = self.t + 1;
        (digit * size..(digit + 1) * size).map(Packet::from_index)
    }
}

/// Returns the valid shape that is nearest to these numbers.
fn nearest_shape(n: usize, k: usize) -> Shape {
    let mut valid = Vec::new();
    for t in 2..=MAX_T {
        let mut z = 1;
        let mut alpha = t;
        while alpha <= MAX_ALPHA {
            valid.push(Shape::new((t + 1) * z + t, (t + 1) * z, alpha));
            z += 1;
            alpha *= t;
        }
    }
    let distance = |shape: &Shape| shape.n.abs_diff(n) + shape.k.abs_diff(k);
    valid
        .into_iter()
        .min_by_key(distance)
        .expect("t = 2 gives valid shapes")
}

/// Returns the block matrix [Bᵢᵉ], with a row for each e below `rows` and a column for each member.
fn vandermonde(members: &[&Operator], rows: usize) -> Matrix {
    Matrix::blocks(rows, members.len(), |e, member| &members[member].powers[e])
}

/// Returns entry `col` of v_u: a unit vector for u < t, and all ones for u = t.
pub fn v(t: usize, u: usize, col: usize) -> u8 {
    u8::from(u == t || u == col)
}

/// Builds the group with these eigenvalues, if any t or fewer members can be erased together.
fn group_with_eigenvalues(digit: usize, t: usize, eigenvalues: &[u8]) -> Option<Vec<Operator>> {
    let mut group = Vec::new();
    for u in 0..=t {
        // Every v but v_u is a left eigenvector.
        let w = Matrix::from_fn(t, t, |row, col| v(t, row + usize::from(row >= u), col));
        let diagonal = Matrix::from_fn(t, t, |row, col| {
            u8::from(row == col) * eigenvalues[u * t + row]
        });
        let b = w.inverse()?.times(&diagonal).times(&w);
        group.push(Operator::new(Some(digit), &b, t));
    }
    let whole_group: u32 = (1 << (t + 1)) - 1;
    for subset in 1..whole_group {
        let erased = (0..=t).filter(|u| subset >> u & 1 == 1);
        let erased: Vec<&Operator> = erased.map(|u| &group[u]).collect();
        if erased.len() > 1 && vandermonde(&erased, erased.len()).inverse().is_none() {
            return None;
        }
    }
    Some(group)
}
