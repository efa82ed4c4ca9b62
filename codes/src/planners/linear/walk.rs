//! A cheap set of stored symbols of a larger code, by a walk from basis to basis.
//!
//! Each step looks at every exchange, notes the one that lowers the cost most, and takes it, or
//! else a random one. The effort and the seed are fixed, so the plan is the same on every machine.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::tableau::{Offer, Tableau};
use crate::field::{inverse, mul};
use crate::prices::is_less;

/// About how many cells of the tableau a walk looks at.
const EFFORT: usize = 100_000;
const LEAST_STEPS: usize = 8;
const MOST_STEPS: usize = 150;
/// The random exchanges that lead away from a local optimum, at most.
const MOST_KICKS: usize = 4;

/// Returns the cheapest support that the walk meets. A tie goes to the first support.
pub fn cheap(mut tableau: Tableau) -> Vec<Offer> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut best: Vec<Offer> = tableau.support().collect();
    let mut least = tableau.cost();
    let cells = (tableau.spares.len() + tableau.wanted) * tableau.basis.len();
    let mut steps_left = (EFFORT / cells).clamp(LEAST_STEPS, MOST_STEPS);
    while steps_left > 0 && !tableau.spares.is_empty() {
        if let Some(exchange) = best_exchange(&tableau) {
            tableau.exchange(exchange.spare, exchange.column);
        } else {
            for _ in 0..rng.random_range(1..=MOST_KICKS) {
                exchange_at_random(&mut tableau, &mut rng);
            }
        }
        let cost = tableau.cost();
        // A step that gives a new best is free, so that a long descent is not cut short.
        if is_less(cost, least) {
            least = cost;
            best = tableau.support().collect();
        } else {
            steps_left -= 1;
        }
    }
    best
}

fn exchange_at_random(tableau: &mut Tableau, rng: &mut ChaCha8Rng) {
    let spare = rng.random_range(0..tableau.spares.len());
    let row = tableau.spare_row(spare);
    let columns: Vec<usize> = (0..row.len()).filter(|&column| row[column] != 0).collect();
    if !columns.is_empty() {
        tableau.exchange(spare, columns[rng.random_range(0..columns.len())]);
    }
}

struct Exchange {
    spare: usize,
    column: usize,
}

/// How the wanted symbols use one basis symbol: as a multiple of a vector whose first factor is 1.
#[derive(Clone, Copy)]
struct Usage {
    /// Numbers that vector among those of the other columns.
    direction: usize,
    over_multiple: u8,
}

/// Returns the usage of each column, or `None` outside the support, and the number of directions.
fn usages(tableau: &Tableau) -> (Vec<Option<Usage>>, usize) {
    // The distinct vectors, end to end.
    let mut directions: Vec<u8> = Vec::new();
    let mut vector = Vec::new();
    let mut usage = |column| {
        let over_multiple = tableau.wanted_column(column).find_map(inverse)?;
        let factors = tableau.wanted_column(column);
        vector.clear();
        vector.extend(factors.map(|factor| mul(factor, over_multiple)));
        let known = directions
            .chunks(tableau.wanted)
            .position(|it| it == vector);
        let direction = known.unwrap_or(directions.len() / tableau.wanted);
        if known.is_none() {
            directions.extend_from_slice(&vector);
        }
        Some(Usage {
            direction,
            over_multiple,
        })
    };
    let usages = (0..tableau.basis.len()).map(&mut usage).collect();
    (usages, directions.len() / tableau.wanted)
}

/// Finds the exchange that saves most, if any saves. An entering spare brings its unused members
/// into the support, and takes out the leaving column and all columns used in the same proportion.
fn best_exchange(tableau: &Tableau) -> Option<Exchange> {
    let (usages, directions) = usages(tableau);
    let mut best = None;
    let mut most = 0.0;
    // The price of the columns in each proportion, and which proportions have any.
    let mut removed = vec![0.0; 256 * directions];
    let mut proportions = Vec::with_capacity(usages.len());
    for (spare, offer) in tableau.spares.iter().enumerate() {
        let mut added = offer.price;
        for (column, &factor) in tableau.spare_row(spare).iter().enumerate() {
            let price = tableau.basis[column].price;
            match usages[column] {
                _ if factor == 0 => {}
                None => added += price,
                Some(usage) => {
                    let ratio = usize::from(mul(factor, usage.over_multiple));
                    let proportion = 256 * usage.direction + ratio;
                    removed[proportion] += price;
                    proportions.push((proportion, column));
                }
            }
        }
        for (proportion, column) in proportions.drain(..) {
            let saved = std::mem::take(&mut removed[proportion]);
            if is_less(added, saved) && saved - added > most {
                most = saved - added;
                best = Some(Exchange { spare, column });
            }
        }
    }
    best
}
