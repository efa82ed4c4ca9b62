//! The price of every link, with two defaults and overrides for single links, and the fees.

use std::sync::Arc;

use cellcache_codes::{Prices, Slot, Source};

use crate::sheet::RoundRow;
use crate::summary::Settings;

/// Overrides are the links that have a price of their own.
pub struct Overrides {
    slots: usize,
    /// A row per receiving slot, and in it a cell per sending slot and one for the base station.
    cells: Vec<Option<f64>>,
}

impl Overrides {
    pub fn none(slots: usize) -> Self {
        Self {
            slots,
            cells: vec![None; slots * (slots + 1)],
        }
    }

    pub fn set(&mut self, receiver: Slot, sender: Source, price: f64) {
        let cell = self.cell(receiver, sender);
        self.cells[cell] = Some(price);
    }

    fn get(&self, receiver: Slot, sender: Source) -> Option<f64> {
        self.cells[self.cell(receiver, sender)]
    }

    fn cell(&self, receiver: Slot, sender: Source) -> usize {
        let column = match sender {
            Source::Slot(slot) => slot.index(),
            Source::BaseStation => self.slots,
        };
        receiver.index() * (self.slots + 1) + column
    }

    /// Returns whether `holds` is true of every link, given its sender and its own price.
    fn all_links(&self, holds: impl Fn(Source, Option<f64>) -> bool) -> bool {
        let slots = (0..self.slots as u32).map(Slot);
        for receiver in slots.clone() {
            for sender in slots.clone().map(Source::Slot).chain([Source::BaseStation]) {
                if sender != Source::Slot(receiver) && !holds(sender, self.get(receiver, sender)) {
                    return false;
                }
            }
        }
        true
    }
}

#[derive(Clone)]
pub struct PriceBook {
    pub d2d: f64,
    pub bs: f64,
    pub overrides: Option<Arc<Overrides>>,
    /// This says whether each D2D transfer has its own factor on these prices.
    pub has_path_loss: bool,
}

impl PriceBook {
    /// Returns the price of a link. A receiver that holds no slot, such as a downloader, pays the
    /// defaults.
    pub fn of(&self, receiver: Option<Slot>, sender: Source) -> f64 {
        let own = match (&self.overrides, receiver) {
            (Some(overrides), Some(receiver)) => overrides.get(receiver, sender),
            _ => None,
        };
        own.unwrap_or(self.default_of(sender))
    }

    fn default_of(&self, sender: Source) -> f64 {
        match sender {
            Source::Slot(_) => self.d2d,
            Source::BaseStation => self.bs,
        }
    }

    /// Returns the prices that one receiver is told.
    pub fn for_receiver(&self, receiver: Option<Slot>, slots: usize) -> Prices {
        let senders = (0..slots as u32).map(|sender| Source::Slot(Slot(sender)));
        Prices {
            d2d: senders.map(|sender| self.of(receiver, sender)).collect(),
            bs: self.of(receiver, Source::BaseStation),
        }
    }

    /// Returns whether every link from these senders has a price of its own, so that no repair pays
    /// their default.
    pub fn overrides_all(&self, is_meant: fn(Source) -> bool) -> bool {
        let Some(overrides) = &self.overrides else {
            return false;
        };
        overrides.all_links(|sender, own| own.is_some() || !is_meant(sender))
    }

    /// Returns whether any link's price differs from its default.
    pub fn is_uneven(&self) -> bool {
        if self.has_path_loss {
            return true;
        }
        let Some(overrides) = &self.overrides else {
            return false;
        };
        !overrides.all_links(|sender, own| own.is_none_or(|price| price == self.default_of(sender)))
    }
}

/// Fees are what `contact_bytes` and `round_bytes` add to the cost of the payload.
#[derive(Clone, Copy, Default)]
pub struct Fees {
    pub contact_bytes: f64,
    /// Each round costs this, in price times bytes.
    pub per_round: f64,
}

impl Fees {
    /// Takes the fees from a point's settings.
    pub fn of(settings: &Settings) -> Self {
        let number = |key: &str| settings.get(key).and_then(|it| it.as_f64()).unwrap_or(0.0);
        Self {
            contact_bytes: number("contact_bytes"),
            per_round: number("round_bytes") * number("cost_bs"),
        }
    }

    /// Returns the overhead of so many `rounds`, whose sources' prices add up to `contact_price`.
    pub fn overhead(self, rounds: f64, contact_price: f64) -> f64 {
        rounds * self.per_round + self.contact_bytes * contact_price
    }

    pub fn of_round(self, round: &RoundRow) -> f64 {
        self.overhead(1.0, round.contact_price.unwrap_or(0.0))
    }
}
