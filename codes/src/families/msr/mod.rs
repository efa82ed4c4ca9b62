//! The product-matrix minimum-storage regenerating code of Rashmi, Shah and Kumar.
//!
//! The message is two symmetric α×α matrices, and packet i is φᵢᵀS₁ + λᵢφᵢᵀS₂. That gives
//! d = 2k − 2. A larger d comes from shortening: the code is built with d − 2k + 2 extra packets,
//! which are held at zero and help for free.

mod interpolation;

use super::common::{
    check_d, check_message, check_n_k, decode_whole_packets, mds_floor, mds_shortfall, symmetric,
};
use super::msr_hr::HighRateMsr;
use crate::field::{Matrix, mul, pow};
use crate::generator::{File, Generator};
use crate::{Code, Combination, Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol};

/// A product-matrix minimum-storage regenerating code. Its α is d − k + 1.
pub struct Msr {
    generator: Generator,
    /// The row φᵢ of each packet, the extra ones included.
    phi: Matrix,
    /// The λᵢ of the same packets.
    lambdas: Vec<u8>,
}

/// What defines one packet: φᵢ is the powers of `x`.
struct Point {
    x: u8,
    lambda: u8,
}

impl Msr {
    /// Builds the code `msr:n,k,d`.
    pub fn new([n, k, d]: [usize; 3]) -> Result<Self, Error> {
        check_n_k(n, k, 255)?;
        check_rate(n, k)?;
        check_d(n, k, d, k.max(2 * k - 2))?;
        let alpha = d - k + 1;
        let with_extra = n + (d + 2 - 2 * k);
        let per_matrix = alpha * (alpha + 1) / 2;
        check_message(2 * per_matrix)?;
        let points = points(alpha, with_extra).map_err(|found| {
            Error::Invalid(format!(
                "n = {n} with α = {alpha} needs {with_extra} evaluation points, and GF(2^8) offers \
                 {found}; lower n or d"
            ))
        })?;
        let phi = Matrix::from_fn(with_extra, alpha, |packet, power| {
            pow(points[packet].x, power)
        });
        let mut rows = Matrix::zero(with_extra * alpha, 2 * per_matrix);
        for (packet, point) in points.iter().enumerate() {
            for col in 0..alpha {
                let symbol = rows.row_mut(packet * alpha + col);
                for (row, &factor) in phi.row(packet).iter().enumerate() {
                    symbol[symmetric(row, col)] = factor;
                    symbol[per_matrix + symmetric(row, col)] = mul(point.lambda, factor);
                }
            }
        }
        let generator = Generator {
            shape: Shape::new(n, k, alpha),
            rows,
            file: File::FirstPackets,
        };
        let lambdas = points.iter().map(|point| point.lambda).collect();
        Ok(Self {
            generator,
            phi,
            lambdas,
        })
    }

    /// Returns the number of projections that determine a packet.
    pub fn d(&self) -> usize {
        let Shape { k, alpha, .. } = self.shape();
        alpha + k - 1
    }

    /// Returns the combination that packet `helper` sends for the repair of packet `lost`.
    pub fn projection(&self, helper: Packet, lost: Packet) -> Combination {
        let factors = self.phi.row(lost.index()).iter().copied();
        self.shape().symbols(helper).zip(factors).collect()
    }
}

/// Refuses a rate above the bound 2k − 2 ≤ d < n, about 1/2, and names the family for such rates.
fn check_rate(n: usize, k: usize) -> Result<(), Error> {
    if k == 1 || 2 * k - 2 < n {
        return Ok(());
    }
    let high_rate = match HighRateMsr::new([n, k]) {
        Ok(_) => format!("write msr-hr:{n},{k}"),
        Err(nearest) => nearest.to_string(),
    };
    Err(Error::Invalid(format!(
        "product-matrix MSR needs 2k − 2 ≤ d < n, so n = {n} allows k up to {}. Higher rates are \
         the family msr-hr: {high_rate}",
        n.div_ceil(2)
    )))
}

/// Finds `count` points with distinct λ, or fails with the number that exist. λ is x^α, which may
/// take too few values when α shares a factor with 255. Any other polynomial of degree α serves as
/// well, so x^α + x is the fallback.
fn points(alpha: usize, count: usize) -> Result<Vec<Point>, usize> {
    let mut most = 0;
    for linear in [0, 1] {
        let mut found: Vec<Point> = Vec::new();
        for x in 1..=255 {
            let lambda = pow(x, alpha) ^ mul(linear, x);
            if found.iter().all(|point| point.lambda != lambda) {
                found.push(Point { x, lambda });
            }
            if found.len() == count {
                return Ok(found);
            }
        }
        most = most.max(found.len());
    }
    Err(most)
}

impl Code for Msr {
    fn shape(&self) -> Shape {
        self.generator.shape
    }

    fn encoder(&self) -> Result<Program, Error> {
        let all: Vec<Packet> = Packet::first(self.shape().n).collect();
        self.packets_from(&all[..self.shape().k], &all)
    }

    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        self.generator.solve(items, wanted)
    }

    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let decode = |given: &_, data: &_| self.packets_from(given, data);
        Ok(decode_whole_packets(self.shape(), sources, decode))
    }

    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(mds_floor(self.shape(), loss))
    }

    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(mds_shortfall(self.shape(), missing))
    }
}
