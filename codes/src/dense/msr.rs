//! The product-matrix minimum-storage regenerating code of Rashmi, Shah and Kumar.
//!
//! The message is two symmetric α×α matrices, and packet i is φᵢᵀS₁ + λᵢφᵢᵀS₂. That gives d = 2k −
//! 2. A larger d comes from shortening: the code is built with d − 2k + 2 extra packets, which are
//! held at zero and help for free.

use super::{Generator, check_d, check_message, check_n_k, symmetric};
use crate::code::Code;
use crate::field::{Matrix, mul, pow};
use crate::loss::{Loss, total};
use crate::{Draft, Error, Planner, Prices, Program, Shape, Source};

struct Msr {
    generator: Generator,
    phi: Matrix,
}

pub fn build([n, k, d]: [usize; 3]) -> Result<Box<dyn Code>, Error> {
    check_n_k(n, k, 255)?;
    check_rate(n, k)?;
    check_d(n, k, d, k.max(2 * k - 2))?;
    let (alpha, extra) = (d - k + 1, d + 2 - 2 * k);
    let half = alpha * (alpha + 1) / 2;
    check_message(2 * half)?;
    let points = points(alpha, n + extra).map_err(|found| {
        Error::Invalid(format!(
            "n = {n} with α = {alpha} needs {} evaluation points, and GF(2^8) offers {found}; lower n or d",
            n + extra
        ))
    })?;
    let phi = Matrix::from_fn(n + extra, alpha, |packet, power| {
        pow(points[packet].0, power)
    });
    let mut rows = Matrix::zero((n + extra) * alpha, 2 * half);
    for symbol in 0..rows.rows() {
        let (packet, col) = (symbol / alpha, symbol % alpha);
        for (row, &factor) in phi.row(packet).iter().enumerate() {
            rows.row_mut(symbol)[symmetric(row, col)] = factor;
            rows.row_mut(symbol)[half + symmetric(row, col)] = mul(points[packet].1, factor);
        }
    }
    let shape = Shape {
        n,
        k,
        alpha,
        file_symbols: k * alpha,
    };
    Ok(Box::new(Msr {
        generator: Generator {
            shape,
            rows,
            systematic: true,
        },
        phi,
    }))
}

/// 2k − 2 ≤ d < n bounds the rate near 1/2, and what lies above that is another family.
fn check_rate(n: usize, k: usize) -> Result<(), Error> {
    if k == 1 || 2 * k - 2 < n {
        return Ok(());
    }
    let high_rate = match crate::msr_hr::build([n, k]) {
        Ok(_) => format!("write msr-hr:{n},{k}"),
        Err(nearest) => nearest.to_string(),
    };
    Err(Error::Invalid(format!(
        "product-matrix MSR needs 2k − 2 ≤ d < n, so n = {n} allows k up to {}. Higher rates are the family msr-hr: \
         {high_rate}",
        n.div_ceil(2)
    )))
}

/// `count` pairs (x, λ) with distinct λ, or how many exist. λ is x^α where that takes enough
/// values, which it may not when α shares a factor with 255. Any other polynomial of degree α
/// serves as well, so x^α + x is the fallback.
fn points(alpha: usize, count: usize) -> Result<Vec<(u8, u8)>, usize> {
    let mut most = 0;
    for linear in [0, 1] {
        let mut seen = [false; 256];
        let all = (1..=255).map(|x| (x, pow(x, alpha) ^ mul(linear, x)));
        let distinct =
            all.filter(|&(_, lambda)| !std::mem::replace(&mut seen[lambda as usize], true));
        let found: Vec<(u8, u8)> = distinct.take(count).collect();
        if found.len() == count {
            return Ok(found);
        }
        most = most.max(found.len());
    }
    Err(most)
}

impl Code for Msr {
    fn shape(&self) -> Shape {
        self.generator.shape
    }

    fn encoder(&self) -> Option<Program> {
        self.generator.encoder()
    }

    fn decode(&self, sources: &[Source]) -> Draft<'_> {
        self.generator.decode_packets(sources)
    }

    fn repair(&self, planner: Planner, loss: Loss, prices: &Prices) -> Draft<'_> {
        let (shape @ Shape { k, alpha, .. }, own) = (self.shape(), loss.own());
        let shop = planner == Planner::Cheapest;
        let offers = loss.offers(prices, shop);
        // Own packets that are already rebuilt help for free.
        let helpers = |a: usize| &offers[..(alpha + k - 1).saturating_sub(a)];
        let (whole, live) = (alpha as f64 * prices.bs, loss.live_packets());
        let buy = |a: usize| {
            if shop {
                whole < total(helpers(a))
            } else {
                helpers(a).len() >= live + alpha
            }
        };

        // The first packets are repaired one by one. Any others follow from decoding k packets,
        // those included.
        let decoders = |first: usize| {
            &offers[..if first < own.len() {
                k.saturating_sub(first)
            } else {
                0
            }]
        };
        let cost = |first: usize| -> f64 {
            (0..first)
                .map(|a| whole.min(total(helpers(a))))
                .sum::<f64>()
                + alpha as f64 * total(decoders(first))
        };
        let cheapest = || {
            (0..=own.len())
                .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
                .unwrap_or(0)
        };
        let first = if shop { cheapest() } else { own.len() };

        let mut items = Vec::new();
        for (a, &packet) in own[..first].iter().enumerate() {
            match buy(a) {
                true => items.extend(shape.packet(packet as usize, Source::BaseStation)),
                false => items.extend(
                    self.generator
                        .project(helpers(a), self.phi.row(packet as usize)),
                ),
            }
        }
        items.extend(
            decoders(first)
                .iter()
                .flat_map(|offer| shape.packet(offer.packet, offer.source)),
        );
        self.generator.repair(loss, items)
    }

    fn floor(&self, loss: Loss) -> usize {
        self.shape().mds_floor(loss)
    }
}
