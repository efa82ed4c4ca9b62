//! The product-matrix minimum-bandwidth regenerating code of Rashmi, Shah and Kumar.
//!
//! The message is the symmetric d×d matrix M = [[S, T], [Tᵀ, 0]], and packet i is ψᵢᵀM for a
//! Vandermonde row ψᵢ. A helper j sends ψⱼᵀMψᵢ, and any d such products give Mψᵢ, which is packet
//! i.

use super::{Generator, check_d, check_message, check_n_k, symmetric};
use crate::code::{Code, live_first};
use crate::field::{Matrix, pow};
use crate::loss::{Loss, Offer, total};
use crate::plan::Item;
use crate::{Draft, Error, Planner, Prices, Program, Shape, Source, Symbol};

struct Mbr {
    generator: Generator,
    psi: Matrix,
}

pub fn build([n, k, d]: [usize; 3]) -> Result<Box<dyn Code>, Error> {
    check_n_k(n, k, 255)?;
    check_d(n, k, d, k)?;
    let file_symbols = k * d - k * (k - 1) / 2;
    check_message(file_symbols)?;
    let psi = Matrix::from_fn(n, d, |packet, power| pow(packet as u8 + 1, power));
    let mut rows = Matrix::zero(n * d, file_symbols);
    for (packet, col) in (0..n).flat_map(|packet| (0..d).map(move |col| (packet, col))) {
        for row in 0..if col < k { d } else { k } {
            let (low, high) = (row.min(col), row.max(col));
            let entry = if high < k {
                symmetric(low, high)
            } else {
                k * (k + 1) / 2 + (high - k) * k + low
            };
            rows.row_mut(packet * d + col)[entry] = psi.at(packet, row);
        }
    }
    let shape = Shape {
        n,
        k,
        alpha: d,
        file_symbols,
    };
    Ok(Box::new(Mbr {
        generator: Generator {
            shape,
            rows,
            systematic: false,
        },
        psi,
    }))
}

/// A way to do with fewer than d helpers. The last d − k symbols of the packets each form a
/// Reed-Solomon code of dimension k, so fetching one such column from k packets stands in for one
/// helper in every later repair.
#[derive(Clone, Copy, Default)]
struct Columns {
    /// How many own packets are rebuilt first. They count towards the k.
    after: usize,
    count: usize,
}

impl Mbr {
    /// How many helpers own packet `a` needs besides the own packets before it.
    fn helpers(&self, a: usize, columns: Columns) -> usize {
        let Shape { k, alpha: d, .. } = self.generator.shape;
        // k own packets determine all the others.
        if a >= k {
            0
        } else {
            d - a - if a >= columns.after { columns.count } else { 0 }
        }
    }

    fn cheapest(&self, offers: &[Offer], own: usize) -> Columns {
        let Shape { k, alpha: d, .. } = self.generator.shape;
        let first: Vec<f64> = (0..=d).map(|count| total(&offers[..count])).collect();
        let cost = |columns: &Columns| -> f64 {
            let projections: f64 = (0..own).map(|a| first[self.helpers(a, *columns)]).sum();
            projections + columns.count as f64 * first[k - columns.after]
        };
        let choices = (0..own.min(k))
            .flat_map(|after| (0..=d - k).map(move |count| Columns { after, count }));
        choices
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .unwrap_or_default()
    }

    fn symbol(&self, packet: usize, col: usize, source: Source) -> Item {
        (
            source,
            Symbol((packet * self.generator.shape.alpha + col) as u32).into(),
        )
    }
}

impl Code for Mbr {
    fn shape(&self) -> Shape {
        self.generator.shape
    }

    fn encoder(&self) -> Option<Program> {
        self.generator.encoder()
    }

    fn decode(&self, sources: &[Source]) -> Draft<'_> {
        let Shape { k, alpha: d, .. } = self.shape();
        // By the symmetry of S, the i-th packet repeats i symbols of the earlier ones.
        let packets = live_first(sources, k).into_iter().enumerate();
        let items = packets.flat_map(|(i, (packet, source))| {
            (0..k - i).chain(k..d).map(move |c| (packet, c, source))
        });
        self.generator.decode(
            items
                .map(|(packet, col, source)| self.symbol(packet, col, source))
                .collect(),
        )
    }

    fn repair(&self, planner: Planner, loss: Loss, prices: &Prices) -> Draft<'_> {
        let Shape { k, alpha: d, .. } = self.shape();
        let offers = loss.offers(prices, planner == Planner::Cheapest);
        let columns =
            (planner == Planner::Cheapest).then(|| self.cheapest(&offers, loss.own().len()));
        let mut items = Vec::new();
        if let Some(Columns { after, count }) = columns {
            for col in d - count..d {
                items.extend(
                    offers[..k - after]
                        .iter()
                        .map(|offer| self.symbol(offer.packet, col, offer.source)),
                );
            }
        }
        for (a, &packet) in loss.own().iter().enumerate() {
            let helpers = columns.map_or(d.saturating_sub(a), |columns| self.helpers(a, columns));
            items.extend(
                self.generator
                    .project(&offers[..helpers], self.psi.row(packet as usize)),
            );
        }
        self.generator.repair(loss, items)
    }

    fn floor(&self, loss: Loss) -> usize {
        let (Shape { k, alpha: d, .. }, live) = (self.shape(), loss.live_packets());
        (live..k.min(live + loss.own().len()))
            .map(|before| d - before)
            .sum()
    }

    fn shortfall(&self, missing: &[u32]) -> usize {
        let Shape { n, k, alpha: d, .. } = self.shape();
        (n - missing.len()..k).map(|before| d - before).sum()
    }
}
