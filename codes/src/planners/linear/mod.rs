//! A cheap set of stored symbols that determines a slot, for any linear code.
//!
//! The search starts from the cheapest information set, and keeps only what the slot is made of. So
//! a plan never costs more than decoding, and meets the floor when the base station is expensive.

mod exact;
mod tableau;
mod walk;

use tableau::{Offer, Tableau};

use super::helpers::{self, cheaper_source};
use crate::generator::Generator;
use crate::prices::is_less;
use crate::{Item, Loss, Prices, Source, Symbol};

/// Codes of up to this many stored symbols are searched exhaustively.
pub const EXACT_UP_TO: usize = 16;

/// Chooses the symbols to fetch. `generator` must have only the rows of the stored symbols.
pub fn cheap_items(generator: &Generator, loss: Loss, prices: &Prices) -> Vec<Item> {
    let shape = generator.shape;
    let own = loss.own_symbols();
    let mut offers = Vec::new();
    for helper in helpers::by_price(shape, loss, prices) {
        let price = helper.price;
        offers.extend(
            shape
                .symbols(helper.packet)
                .map(|symbol| Offer { symbol, price }),
        );
    }
    // The base station sends own symbols before those of other slots, which gives the floor.
    let is_of_others = |symbol: Symbol| !loss.is_live(symbol) && !loss.is_own(symbol);
    offers.sort_by(|a, b| {
        let by_slot = is_of_others(a.symbol).cmp(&is_of_others(b.symbol));
        a.price.total_cmp(&b.price).then(by_slot)
    });

    let start = Tableau::new(generator, &offers, own);
    let chosen = if offers.len() <= EXACT_UP_TO {
        exact::cheapest(&start)
    } else {
        walk::cheap(start)
    };
    let cost = chosen.iter().map(|offer| offer.price).sum();
    if is_less(own.len() as f64 * prices.bs, cost) {
        let bought = |&symbol: &Symbol| Item::new(Source::BaseStation, symbol);
        return own.iter().map(bought).collect();
    }
    let source = |symbol| cheaper_source(loss, prices, loss.slot_of(symbol));
    let item = |offer: &Offer| Item::new(source(offer.symbol), offer.symbol);
    chosen.iter().map(item).collect()
}
