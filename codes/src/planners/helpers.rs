//! Which packets help a repair, in which order, and from where.

use crate::families::Clay;
use crate::{Code, Combination, Item, Loss, Packet, Prices, Shape, Slot, Source};

/// A packet, where to get its symbols, and what each costs.
#[derive(Clone, Copy, Debug)]
pub struct Helper {
    pub packet: Packet,
    pub source: Source,
    pub price: f64,
}

impl Helper {
    /// Asks the helper's source for a symbol or a combination.
    pub fn item(&self, what: impl Into<Combination>) -> Item {
        Item::new(self.source, what)
    }
}

/// Returns the holder of a slot, unless it is vacant or the base station is cheaper.
#[inline]
pub fn cheaper_source(loss: Loss, prices: &Prices, slot: Slot) -> Source {
    let source = loss.source(slot);
    if prices.bs < prices.of(source) {
        Source::BaseStation
    } else {
        source
    }
}

/// Lists every packet as a possible helper: live ones, then missing ones, then the own ones
/// backwards. So the first n − 1 − a helpers never include own packets 0 to a.
pub fn in_turn(shape: Shape, loss: Loss, prices: &Prices) -> Vec<Helper> {
    live_first(shape, loss, prices, |slot| loss.source(slot))
}

/// Lists the helpers like [`in_turn`], but each from its cheaper source, and the cheapest first.
pub fn by_price(shape: Shape, loss: Loss, prices: &Prices) -> Vec<Helper> {
    let mut helpers = live_first(shape, loss, prices, |slot| {
        cheaper_source(loss, prices, slot)
    });
    helpers.sort_by(|a, b| a.price.total_cmp(&b.price));
    helpers
}

fn live_first(
    shape: Shape,
    loss: Loss,
    prices: &Prices,
    source: impl Fn(Slot) -> Source,
) -> Vec<Helper> {
    let helper = |packet: Packet| {
        let source = source(loss.slot_of_packet(packet));
        Helper {
            packet,
            source,
            price: prices.of(source),
        }
    };
    let own = loss.own_packets();
    let mut helpers = Vec::with_capacity(shape.n);
    // Starting after the own slot spreads the load over the helpers.
    for index in (own[0].index() + 1..shape.n).chain(0..own[0].index()) {
        let packet = Packet::from_index(index);
        if loss.slot_of_packet(packet) != loss.slot() {
            helpers.push(helper(packet));
        }
    }
    helpers.extend(own.iter().rev().map(|&packet| helper(packet)));
    helpers.sort_by_key(|helper| helper.source == Source::BaseStation);
    helpers
}

/// Returns the price of one symbol from each helper.
pub fn total_price(helpers: &[Helper]) -> f64 {
    helpers.iter().map(|helper| helper.price).sum()
}

/// Returns the items that fetch each helper's packet whole.
pub fn whole_packets(shape: Shape, helpers: &[Helper]) -> Vec<Item> {
    let mut items = Vec::with_capacity(helpers.len() * shape.alpha);
    for helper in helpers {
        items.extend(shape.whole_packet(helper.packet, helper.source));
    }
    items
}

/// Picks the d helpers of a Clay packet: the rest of its column, and then the first of the others.
pub fn of_clay(code: &Clay, lost: Packet, helpers: &[Helper]) -> Vec<Helper> {
    let mut chosen = helpers.to_vec();
    chosen.retain(|helper| helper.packet != lost);
    chosen.sort_by_key(|helper| !code.must_help(helper.packet, lost));
    chosen.truncate(code.d());
    chosen
}

/// Returns the items that fetch from each helper the layers which repair `lost`.
pub fn repair_layers(code: &Clay, lost: Packet, helpers: &[Helper]) -> Vec<Item> {
    let shape = code.shape();
    let layers = code.repair_layers(lost);
    let mut items = Vec::with_capacity(helpers.len() * layers.len());
    for helper in helpers {
        let item = |&layer: &usize| helper.item(shape.symbol(helper.packet, layer));
        items.extend(layers.iter().map(item));
    }
    items
}

/// Returns each helper's packet, with its source.
pub fn sources(helpers: &[Helper]) -> Vec<(Packet, Source)> {
    helpers
        .iter()
        .map(|helper| (helper.packet, helper.source))
        .collect()
}
