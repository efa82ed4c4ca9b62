//! The cheapest repair of each regenerating code. Helpers come in order of price.

use crate::families::{Clay, HighRateMsr, Mbr, Msr};
use crate::planners::helpers::{
    Helper, of_clay, repair_layers, sources, total_price, whole_packets,
};
use crate::{Code, Draft, Item, Loss, Source};

/// A way for an MBR code to do with fewer than d helpers. The last d − k symbols of the packets
/// each form a Reed-Solomon code of dimension k, so fetching one such column from k packets stands
/// in for one helper in every later repair.
#[derive(Clone, Copy, Default)]
struct Columns {
    /// How many own packets are rebuilt first. They count towards the k.
    after: usize,
    count: usize,
}

impl Columns {
    /// Returns how many helpers an own packet needs besides the own packets `rebuilt` before it.
    fn helpers_needed(self, code: &Mbr, rebuilt: usize) -> usize {
        if rebuilt >= code.shape().k {
            // k own packets determine all the others.
            0
        } else if rebuilt >= self.after {
            code.d() - rebuilt - self.count
        } else {
            code.d() - rebuilt
        }
    }

    fn cheapest(code: &Mbr, own_packets: usize, helpers: &[Helper]) -> Self {
        let k = code.shape().k;
        let price_of_first: Vec<f64> = (0..=code.d())
            .map(|count| total_price(&helpers[..count]))
            .collect();
        let cost = |columns: Self| {
            let projections = |rebuilt| price_of_first[columns.helpers_needed(code, rebuilt)];
            let projections: f64 = (0..own_packets).map(projections).sum();
            projections + columns.count as f64 * price_of_first[k - columns.after]
        };
        let mut best = Self::default();
        let mut least = cost(best);
        for after in 0..own_packets.min(k) {
            for count in 0..=code.d() - k {
                let columns = Self { after, count };
                if cost(columns).total_cmp(&least).is_lt() {
                    best = columns;
                    least = cost(columns);
                }
            }
        }
        best
    }
}

/// Repairs by projections, with any number of helpers replaced by [`Columns`].
pub fn mbr(code: &Mbr, loss: Loss, helpers: &[Helper]) -> Vec<Item> {
    let shape = code.shape();
    let own = loss.own_packets();
    let columns = Columns::cheapest(code, own.len(), helpers);
    let mut items = Vec::new();
    for col in code.d() - columns.count..code.d() {
        for helper in &helpers[..shape.k - columns.after] {
            items.push(helper.item(shape.symbol(helper.packet, col)));
        }
    }
    for (rebuilt, &lost) in own.iter().enumerate() {
        for helper in &helpers[..columns.helpers_needed(code, rebuilt)] {
            items.push(helper.item(code.projection(helper.packet, lost)));
        }
    }
    items
}

/// Repairs the first own packets one by one, by projections or from the base station. Any other own
/// packets follow from decoding k packets, the repaired ones included.
pub fn msr(code: &Msr, loss: Loss, helpers: &[Helper], bs_price: f64) -> Vec<Item> {
    let shape = code.shape();
    let own = loss.own_packets();
    let purchase = shape.alpha as f64 * bs_price;
    // Own packets that are already rebuilt help for free.
    let projecting = |rebuilt: usize| &helpers[..code.d().saturating_sub(rebuilt)];
    let decoding = |rebuilt: usize| {
        if rebuilt < own.len() {
            &helpers[..shape.k.saturating_sub(rebuilt)]
        } else {
            &[]
        }
    };
    let cost = |singly: usize| {
        let one_packet = |rebuilt| purchase.min(total_price(projecting(rebuilt)));
        let one_by_one: f64 = (0..singly).map(one_packet).sum();
        one_by_one + shape.alpha as f64 * total_price(decoding(singly))
    };
    let singly = (0..=own.len())
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
        .unwrap_or(0);

    let mut items = Vec::new();
    for (rebuilt, &lost) in own[..singly].iter().enumerate() {
        if purchase < total_price(projecting(rebuilt)) {
            items.extend(shape.whole_packet(lost, Source::BaseStation));
            continue;
        }
        for helper in projecting(rebuilt) {
            items.push(helper.item(code.projection(helper.packet, lost)));
        }
    }
    items.extend(whole_packets(shape, decoding(singly)));
    items
}

/// Takes the cheapest of projections from all other packets, decoding, and the base station.
pub fn high_rate_msr<'c>(
    code: &'c HighRateMsr,
    loss: Loss,
    helpers: &[Helper],
    bs_price: f64,
) -> Draft<'c> {
    let shape = code.shape();
    let lost = loss.own_packets()[0];
    let projecting = &helpers[..shape.n - 1];
    let decoding = &helpers[..shape.k];
    // Each cost is per symbol of the packet.
    let cost_of_projecting = total_price(projecting) / code.t() as f64;
    let cost_of_decoding = total_price(decoding);
    if lost.index() < shape.k && cost_of_projecting <= cost_of_decoding.min(bs_price) {
        code.regenerate(lost, sources(projecting))
    } else if cost_of_decoding <= bs_price {
        code.decode_packets(sources(decoding), vec![lost])
    } else {
        Draft::buy(loss.own_symbols())
    }
}

/// Takes the cheapest of repair layers from d helpers, decoding, and the base station.
pub fn clay(code: &Clay, loss: Loss, helpers: &[Helper], bs_price: f64) -> Vec<Item> {
    let shape = code.shape();
    let lost = loss.own_packets()[0];
    let regenerating = of_clay(code, lost, helpers);
    let decoding = &helpers[..shape.k];
    // Each cost is per symbol of the packet.
    let cost_of_regenerating = total_price(&regenerating) / code.q() as f64;
    let cost_of_decoding = total_price(decoding);
    if cost_of_regenerating <= cost_of_decoding.min(bs_price) {
        repair_layers(code, lost, &regenerating)
    } else if cost_of_decoding <= bs_price {
        whole_packets(shape, decoding)
    } else {
        shape.whole_packet(lost, Source::BaseStation).collect()
    }
}
