//! What each link into a newcomer costs.

use serde::{Deserialize, Serialize};

use crate::Source;

/// The price per byte of each link into one newcomer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prices {
    /// The price of the link from each slot.
    pub d2d: Vec<f64>,
    /// The price of the link from the base station.
    pub bs: f64,
}

impl Prices {
    /// Creates prices that are the same from every slot.
    pub fn uniform(slots: usize, d2d: f64, bs: f64) -> Self {
        Self {
            d2d: vec![d2d; slots],
            bs,
        }
    }

    /// Returns the price of the link from `source`.
    pub fn of(&self, source: Source) -> f64 {
        match source {
            Source::Slot(slot) => self.d2d[slot.index()],
            Source::BaseStation => self.bs,
        }
    }
}

/// Returns whether a cost is below another by more than rounding.
pub(crate) fn is_less(cost: f64, other: f64) -> bool {
    cost < other * (1.0 - 1e-13)
}
