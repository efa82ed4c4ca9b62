//! What a planner knows: its own slot, the vacant slots, and the price of each link.

use serde::{Deserialize, Serialize};

use crate::placement::Layout;
use crate::{Slot, Source};

/// The price per byte of each link into one newcomer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prices {
    /// From each slot.
    pub d2d: Vec<f64>,
    /// From the base station.
    pub bs: f64,
}

impl Prices {
    /// The same price from every slot.
    pub fn uniform(slots: usize, d2d: f64, bs: f64) -> Self {
        Self {
            d2d: vec![d2d; slots],
            bs,
        }
    }

    /// The price of the link from `source`.
    pub fn of(&self, source: Source) -> f64 {
        match source {
            Source::Slot(slot) => self.d2d[slot.index()],
            Source::BaseStation => self.bs,
        }
    }
}

/// One repair, as a planner sees it.
#[derive(Clone, Copy)]
pub(crate) struct Loss<'a> {
    pub layout: &'a Layout,
    pub slot: Slot,
    pub vacant: &'a [bool],
}

/// A packet, where to get its symbols, and what each costs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub packet: usize,
    pub source: Source,
    pub price: f64,
}

impl<'a> Loss<'a> {
    pub fn own(&self) -> &'a [u32] {
        &self.layout.packets_of[self.slot.index()]
    }

    pub fn is_own(&self, packet: usize) -> bool {
        self.layout.slot_of[packet] == self.slot
    }

    pub fn is_live(&self, packet: usize) -> bool {
        !self.vacant[self.layout.slot_of[packet].index()]
    }

    /// The packets of the other vacant slots.
    pub fn others_missing(&self) -> impl Iterator<Item = u32> + '_ {
        let slots =
            (0..self.vacant.len()).filter(|&slot| self.vacant[slot] && slot != self.slot.index());
        slots.flat_map(|slot| self.layout.packets_of[slot].iter().copied())
    }

    pub fn live_packets(&self) -> usize {
        self.layout.slot_of.len() - self.own().len() - self.others_missing().count()
    }

    /// A live packet comes from its holder, unless `shop` is set and the base station is cheaper.
    pub fn offer(&self, packet: usize, prices: &Prices, shop: bool) -> Offer {
        let holder = Source::Slot(self.layout.slot_of[packet]);
        let from_holder = self.is_live(packet) && !(shop && prices.bs < prices.of(holder));
        let source = if from_holder {
            holder
        } else {
            Source::BaseStation
        };
        Offer {
            packet,
            source,
            price: prices.of(source),
        }
    }

    /// Every packet as a possible helper, best first: live ones, then missing ones, then the own
    /// ones backwards. So the first n − 1 − a offers never include own packets 0 to a.
    pub fn offers(&self, prices: &Prices, shop: bool) -> Vec<Offer> {
        let packets = self.layout.slot_of.len();
        // Starting after the own slot spreads the load over the helpers.
        let others = (1..packets)
            .map(|step| (self.own()[0] as usize + step) % packets)
            .filter(|&p| !self.is_own(p));
        let own = self.own().iter().rev().map(|&packet| packet as usize);
        let mut offers: Vec<Offer> = others
            .chain(own)
            .map(|packet| self.offer(packet, prices, shop))
            .collect();
        offers.sort_by_key(|offer| offer.source == Source::BaseStation);
        if shop {
            offers.sort_by(|a, b| a.price.total_cmp(&b.price));
        }
        offers
    }
}

/// The price of one symbol from each offer.
pub(crate) fn total(offers: &[Offer]) -> f64 {
    offers.iter().map(|offer| offer.price).sum()
}
