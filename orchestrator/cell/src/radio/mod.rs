//! Distances: where devices are, and which of them reach each other.

mod area;
mod recorded;
mod walk;
mod whereabouts;

use std::f64::consts::PI;
use std::sync::Arc;

pub use area::{Area, Position};
pub use recorded::{Contacts, Fix, Span, Track};
pub use walk::Mobility;
pub(crate) use whereabouts::{Spot, Whereabouts};

#[derive(Clone)]
pub struct Radio {
    pub ground: Ground,
    /// The range in metres. Without a range, positions limit nothing.
    pub range: Option<f64>,
    /// γ: a link's price is multiplied by (distance / range)^γ.
    pub path_loss: f64,
    /// Whether a slot goes to the empty device that reaches the most live holders.
    pub picks_connected: bool,
}

/// The source of the devices' positions or contacts.
#[derive(Clone)]
pub enum Ground {
    Area(Area, Mobility),
    /// Each device of the trace has a track.
    Tracks(Arc<Vec<Track>>),
    Contacts {
        contacts: Arc<Contacts>,
        window: f64,
    },
}

/// What one device finds around it at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Reach {
    /// For each slot, whether it has a device that is out of range.
    pub is_beyond: Vec<bool>,
    /// The factor on the price of each slot's link, if there is path loss.
    pub price_factors: Option<Vec<f64>>,
}

impl Radio {
    /// Returns the probability that a newcomer reaches a holder, if that is independent and the
    /// same for all pairs.
    pub fn chance_to_reach(&self) -> Option<f64> {
        let (area, mobility, range) = match (&self.ground, self.range) {
            (Ground::Contacts { .. }, _) | (Ground::Tracks(_), Some(_)) => return None,
            (_, None) => return Some(1.0),
            (Ground::Area(area, mobility), Some(range)) => (area, mobility, range),
        };
        if range >= area.longest_way() {
            return Some(1.0);
        }
        let [width, height] = area.sides;
        let is_even = area.wraps
            && !self.picks_connected
            && !matches!(mobility, Mobility::Waypoint { .. })
            && 2.0 * range <= width.min(height);
        is_even.then(|| PI * range * range / (width * height))
    }

    pub fn distance(&self, from: Position, to: Position) -> f64 {
        area::length(match &self.ground {
            Ground::Area(area, _) => area.way(from, to),
            _ => [to[0] - from[0], to[1] - from[1]],
        })
    }
}
