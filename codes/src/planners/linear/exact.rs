//! The cheapest set of stored symbols, by branch and bound.
//!
//! Each step takes a symbol of the support. Either the plan does without it, and a spare takes its
//! place in the basis, or the plan fetches it, and it stays in the basis for good.

use super::tableau::{Offer, Tableau};
use crate::prices::is_less;

/// Returns the cheapest support of any basis. A tie goes to the support of `start`.
pub fn cheapest(start: &Tableau) -> Vec<Offer> {
    let offers = start.basis.iter().chain(&start.spares);
    let mut search = Search {
        best: start.support().collect(),
        least: start.cost(),
        lowest_price: offers.fold(f64::INFINITY, |least, offer| offer.price.min(least)),
    };
    search.branch(start, &mut Vec::new(), 0.0);
    search.best
}

struct Search {
    best: Vec<Offer>,
    least: f64,
    lowest_price: f64,
}

impl Search {
    /// Searches on. `kept` are the columns that are fetched for good, and `paid` is their price.
    fn branch(&mut self, tableau: &Tableau, kept: &mut Vec<usize>, paid: f64) {
        let columns = 0..tableau.basis.len();
        let open = columns.filter(|column| !kept.contains(column) && tableau.is_used(*column));
        let price = |column: usize| tableau.basis[column].price;
        let Some(dearest) = open.max_by(|&a, &b| price(a).total_cmp(&price(b))) else {
            return;
        };
        if !is_less(paid + self.lowest_price, self.least) {
            return;
        }
        let mut spares = 0..tableau.spares.len();
        if let Some(spare) = spares.find(|&spare| tableau.spare_row(spare)[dearest] != 0) {
            let mut without = tableau.clone();
            without.exchange(spare, dearest);
            without.discard(spare);
            if is_less(without.cost(), self.least) {
                self.least = without.cost();
                self.best = without.support().collect();
            }
            self.branch(&without, kept, paid);
        }
        kept.push(dearest);
        self.branch(tableau, kept, paid + price(dearest));
        kept.pop();
    }
}
