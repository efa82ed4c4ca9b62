//! How many sources a repair contacts. Each slot is taken to hold consecutive packets.

use crate::{Family, Model, Traffic};

/// The formulas can count either of these.
#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    Symbols,
    Contacts,
}

impl Model {
    /// Returns the `symbols` of one repair with `vacant` vacant slots, or else its sources.
    pub(crate) fn count(&self, count: Count, symbols: Traffic, vacant: usize) -> Traffic {
        if count == Count::Symbols {
            return symbols;
        }
        let per_slot = self.packets_per_slot();
        let live_slots = (self.slots - vacant) as f64;
        let helpers = match self.family {
            _ if symbols.d2d == 0.0 => 0.0,
            Family::Rs | Family::Lrc { .. } => (symbols.d2d / per_slot).ceil(),
            Family::Mbr { d } | Family::Msr { d } => (d as f64 / per_slot).ceil().min(live_slots),
            Family::MsrHighRate => live_slots,
            Family::Clay { d } => symbols.d2d * (d + 1 - self.k) as f64 / self.alpha(),
            // This is an upper bound, like the traffic that it comes from.
            Family::Ldpc { .. } => {
                return Traffic::new(symbols.d2d.min(live_slots), symbols.bs.min(1.0));
            }
        };
        Traffic::new(helpers, f64::from(symbols.bs > 0.0))
    }

    /// Returns the sources of all newcomers in a round of [`together`](Self::together), which moves
    /// these `symbols`.
    pub(crate) fn contacts_together(&self, symbols: Traffic, vacant: usize) -> Traffic {
        if symbols.d2d == 0.0 {
            return Traffic::new(0.0, vacant as f64);
        }
        let helpers = self.k.div_ceil(self.n / self.slots);
        let helpers = helpers.min(self.slots - vacant);
        let followers = vacant - 1;
        Traffic::new((helpers + followers) as f64, f64::from(symbols.bs > 0.0))
    }

    /// Returns what a table of this count is divided by.
    pub(crate) fn unit_of(&self, count: Count) -> f64 {
        match count {
            Count::Symbols => self.unit(),
            Count::Contacts => 1.0,
        }
    }
}
