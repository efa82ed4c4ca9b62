//! The price of every link: two defaults, and overrides for single links.

use std::sync::Arc;

use cellcache_codes::{Prices, Slot, Source};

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
