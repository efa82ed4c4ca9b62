//! Which packets lie in which slot.

use std::fmt;
use std::str::FromStr;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::{Error, Slot};

/// A rule for spreading n packets over m slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Placement {
    /// Slot i holds packets i·⌈n/m⌉ onward. The last slot may be short.
    Contiguous,
    /// Packet j is in slot j mod m.
    Striped,
    /// As `Striped`, after a seeded shuffle.
    Random,
}

impl Placement {
    /// Every placement.
    pub const ALL: &[Self] = &[Self::Contiguous, Self::Striped, Self::Random];

    /// Whether every slot gets a packet.
    pub(crate) fn fills(self, packets: usize, slots: usize) -> bool {
        (1..=packets).contains(&slots)
            && (self != Self::Contiguous || (slots - 1) * packets.div_ceil(slots) < packets)
    }

    pub(crate) fn lay_out(self, packets: usize, slots: usize, seed: u64) -> Layout {
        let slot = |packet: usize| match self {
            Self::Contiguous => packet / packets.div_ceil(slots),
            Self::Striped | Self::Random => packet % slots,
        };
        let mut slot_of: Vec<Slot> = (0..packets)
            .map(|packet| Slot(slot(packet) as u32))
            .collect();
        if self == Self::Random {
            slot_of.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        }
        let mut packets_of = vec![Vec::new(); slots];
        for (packet, slot) in slot_of.iter().enumerate() {
            packets_of[slot.index()].push(packet as u32);
        }
        Layout {
            slot_of,
            packets_of,
        }
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Contiguous => "contiguous",
            Self::Striped => "striped",
            Self::Random => "random",
        })
    }
}

impl FromStr for Placement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        crate::spec::by_name("placement", text, Self::ALL)
    }
}

/// A placement, worked out in both directions.
pub(crate) struct Layout {
    pub slot_of: Vec<Slot>,
    pub packets_of: Vec<Vec<u32>>,
}
