//! A high-rate MSR code with the parameters and repair traffic of the Wang–Tamo–Bruck code, in a
//! parity-check form that fits GF(2^8).
//!
//! With t = n − k and k = (t + 1)z, a packet is t^z symbols, indexed by z base-t digits. Codewords
//! satisfy Σᵢ Aᵢᵉ·cᵢ = 0 for e < t. The systematic packets form z groups of t + 1, and Aᵢ applies a
//! t×t matrix Bᵢ along the digit of its group. For a parity packet, Aᵢ is a scalar. Operators of
//! different groups commute.

mod erasures;
mod regenerate;
mod tensor;

use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::code::{Code, live_first};
use crate::error::require;
use crate::field::Matrix;
use crate::loss::{Loss, total};
use crate::{Draft, Error, Planner, Prices, Program, Shape, Source};

/// Checking a group's eigenvalues takes 2^(t+1) inversions, and each fails about once in 256 draws.
const MAX_T: usize = 7;
const MAX_ALPHA: usize = 1024;

struct HighRate {
    shape: Shape,
    t: usize,
    z: usize,
    operators: Vec<Operator>,
}

/// One packet's Aᵢ.
struct Operator {
    /// The digit that it acts along; none for a parity packet.
    digit: Option<usize>,
    /// Bᵢᵉ for e = 0 … t. They are 1×1 for a parity packet.
    powers: Vec<Matrix>,
}

impl Operator {
    fn new(digit: Option<usize>, matrix: &Matrix, t: usize) -> Self {
        let powers = std::iter::successors(Some(Matrix::identity(matrix.rows())), |power| {
            Some(power.times(matrix))
        });
        Self {
            digit,
            powers: powers.take(t + 1).collect(),
        }
    }
}

/// The block matrix [Bᵢᵉ], with a block row for each e below `rows` and a block column for each
/// member.
fn vandermonde(members: &[&Operator], rows: usize) -> Matrix {
    Matrix::blocks(rows, members.len(), |e, member| &members[member].powers[e])
}

/// Entry `col` of v_u: a unit vector for u < t, and all ones for u = t.
fn v(t: usize, u: usize, col: usize) -> u8 {
    u8::from(u == t || u == col)
}

pub fn build([n, k]: [usize; 2]) -> Result<Box<dyn Code>, Error> {
    let valid = (2..=MAX_T).flat_map(|t| {
        (1..)
            .take_while(move |&z| t.pow(z) <= MAX_ALPHA)
            .map(move |z| (t, z as usize))
    });
    let size = |&(t, z): &(usize, usize)| ((t + 1) * z + t, (t + 1) * z);
    let (t, z) = valid
        .min_by_key(|pair| size(pair).0.abs_diff(n) + size(pair).1.abs_diff(k))
        .unwrap_or((2, 1));
    let nearest = size(&(t, z));
    require!(
        nearest == (n, k),
        "with t = n − k, k must be (t + 1)·z, t from 2 to {MAX_T} and t^z at most {MAX_ALPHA}; the nearest valid code \
         is msr-hr:{},{}",
        nearest.0,
        nearest.1
    );

    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let mut unused: Vec<u8> = (1..=255).collect();
    let mut operators = Vec::new();
    for digit in 0..z {
        let group = (0..10_000).find_map(|_| {
            unused.shuffle(&mut rng);
            draw_group(digit, t, &unused)
        });
        operators.extend(group.ok_or(Error::Unsolvable)?);
        unused.drain(..(t + 1) * t);
    }
    operators.extend(
        unused[..t]
            .iter()
            .map(|&scalar| Operator::new(None, &Matrix::from_fn(1, 1, |_, _| scalar), t)),
    );
    let alpha = t.pow(z as u32);
    Ok(Box::new(HighRate {
        shape: Shape {
            n,
            k,
            alpha,
            file_symbols: k * alpha,
        },
        t,
        z,
        operators,
    }))
}

/// The group with these eigenvalues, if any t or fewer of its members can be erased together.
fn draw_group(digit: usize, t: usize, eigenvalues: &[u8]) -> Option<Vec<Operator>> {
    let member = |u: usize| {
        // Every v but v_u is a left eigenvector.
        let w = Matrix::from_fn(t, t, |row, col| v(t, row + usize::from(row >= u), col));
        let diagonal = Matrix::from_fn(t, t, |row, col| {
            if row == col {
                eigenvalues[u * t + row]
            } else {
                0
            }
        });
        Some(Operator::new(
            Some(digit),
            &w.inverse()?.times(&diagonal).times(&w),
            t,
        ))
    };
    let group: Vec<Operator> = (0..=t).map(member).collect::<Option<_>>()?;
    let decodable = (1..(1u32 << (t + 1)) - 1)
        .filter(|subset| subset.count_ones() > 1)
        .all(|subset| {
            let members: Vec<&Operator> = (0..=t)
                .filter(|u| subset >> u & 1 == 1)
                .map(|u| &group[u])
                .collect();
            vandermonde(&members, members.len()).inverse().is_some()
        });
    decodable.then_some(group)
}

impl HighRate {
    /// Fetches k whole packets and gives the `wanted` ones.
    fn by_decoding(&self, packets: Vec<(usize, Source)>, wanted: Vec<usize>) -> Draft<'_> {
        let items = packets
            .iter()
            .flat_map(|&(packet, source)| self.shape.packet(packet, source))
            .collect();
        Draft::new(items, move |_| {
            self.fill_erasures(&packets.iter().map(|p| p.0).collect::<Vec<_>>(), &wanted)
        })
    }
}

impl Code for HighRate {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn encoder(&self) -> Option<Program> {
        let all: Vec<usize> = (0..self.shape.n).collect();
        self.fill_erasures(&all[..self.shape.k], &all)
    }

    fn decode(&self, sources: &[Source]) -> Draft<'_> {
        self.by_decoding(
            live_first(sources, self.shape.k),
            (0..self.shape.k).collect(),
        )
    }

    fn repair(&self, planner: Planner, loss: Loss, prices: &Prices) -> Draft<'_> {
        let (Shape { n, k, .. }, own) = (self.shape, loss.own()[0] as usize);
        let offers = loss.offers(prices, planner == Planner::Cheapest);
        let helpers = &offers[..n - 1];
        let (regenerate, decode) = if planner == Planner::Cheapest {
            let decoding = total(&offers[..k]);
            (
                own < k && total(helpers) / self.t as f64 <= decoding.min(prices.bs),
                decoding <= prices.bs,
            )
        } else {
            (own < k && loss.others_missing().count() < self.t, false)
        };
        if regenerate {
            self.regenerate(own, helpers)
        } else if decode {
            self.by_decoding(
                offers[..k]
                    .iter()
                    .map(|offer| (offer.packet, offer.source))
                    .collect(),
                vec![own],
            )
        } else {
            Draft::buy(self.shape.symbols(own))
        }
    }

    fn floor(&self, loss: Loss) -> usize {
        self.shape.mds_floor(loss)
    }

    fn fits(&self, slots: usize) -> bool {
        slots == self.shape.n
    }
}
