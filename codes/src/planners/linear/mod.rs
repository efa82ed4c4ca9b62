//! A cheap set of stored symbols that determines a slot, for any linear code.
//!
//! The search starts from the cheapest information set, and keeps only what the slot is made of. So
//! a plan never costs more than decoding, and meets the floor when the base station is expensive.

mod exact;
mod tableau;
mod walk;

use std::borrow::Cow;

use tableau::{Offer, Tableau};

use super::helpers::{self, cheaper_source};
use super::structure::Structure;
use crate::code::generator_of;
use crate::families::{Linear, Lrc};
use crate::generator::Generator;
use crate::prices::is_less;
use crate::{Code, Draft, Error, Item, Loss, Prices, Source, Symbol};

/// Codes of up to this many stored symbols are searched exhaustively.
pub const EXACT_UP_TO: usize = 16;

/// Plans a repair from the code's generator alone.
pub fn plan<'c>(code: &'c dyn Code, loss: Loss, prices: &Prices) -> Result<Draft<'c>, Error> {
    let generator = generator(code)?;
    let shape = generator.shape;
    let own = loss.own_symbols();
    let mut offers = Vec::new();
    for helper in helpers::by_price(shape, loss, prices) {
        let price = helper.price;
        let symbols = shape.symbols(helper.packet);
        offers.extend(symbols.map(|symbol| Offer { symbol, price }));
    }
    // The base station sends own symbols before those of other slots, which gives the floor.
    let is_of_others = |symbol: Symbol| !loss.is_live(symbol) && !loss.is_own(symbol);
    offers.sort_by(|a, b| {
        let by_slot = is_of_others(a.symbol).cmp(&is_of_others(b.symbol));
        a.price.total_cmp(&b.price).then(by_slot)
    });

    let start = Tableau::new(&generator, &offers, own);
    let chosen = if offers.len() <= EXACT_UP_TO {
        exact::cheapest(&start)
    } else {
        walk::cheap(start)
    };
    let cost = chosen.iter().map(|offer| offer.price).sum();
    if is_less(own.len() as f64 * prices.bs, cost) {
        let bought = |&symbol: &Symbol| Item::new(Source::BaseStation, symbol);
        return Ok(code.draft(own.iter().map(bought).collect(), own));
    }
    let source = |symbol| cheaper_source(loss, prices, loss.slot_of(symbol));
    let item = |offer: &Offer| Item::new(source(offer.symbol), offer.symbol);
    Ok(code.draft(chosen.iter().map(item).collect(), own))
}

/// Returns whether a code has no structure, and too many symbols for an exhaustive search.
pub fn is_searched_in_part(code: &dyn Code) -> bool {
    matches!(Structure::of(code), Structure::Linear) && code.shape().encoded_symbols() > EXACT_UP_TO
}

/// Returns the generator that a code keeps, or else the one that its encoder stands for.
/// Either has only the rows of the stored symbols, as the search requires.
fn generator(code: &dyn Code) -> Result<Cow<'_, Generator>, Error> {
    let of_lrc = code.downcast_ref::<Lrc>().map(Lrc::linear);
    Ok(match code.downcast_ref::<Linear>().or(of_lrc) {
        Some(linear) => Cow::Borrowed(linear.generator()),
        None => Cow::Owned(generator_of(code)?),
    })
}
