//! Which packets lie in which slot.

use std::fmt;
use std::str::FromStr;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::error::find_name;
use crate::index::List;
use crate::{Error, Packet, Shape, Slot, Symbol};

/// A rule for spreading n packets over m slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Placement {
    /// Slot i holds packets i·⌈n/m⌉ onward. The last slot may be short.
    Contiguous,
    /// Packet j is in slot j mod m.
    Striped,
    /// Packets are placed as in `Striped`, after a seeded shuffle.
    Random,
}

impl Placement {
    /// Every placement.
    pub const ALL: &[Self] = &[Self::Contiguous, Self::Striped, Self::Random];

    /// Returns whether every slot gets a packet.
    pub(crate) fn fills(self, packets: usize, slots: usize) -> bool {
        (1..=packets).contains(&slots)
            && (self != Self::Contiguous || (slots - 1) * packets.div_ceil(slots) < packets)
    }

    pub(crate) fn lay_out(self, shape: Shape, slots: usize, seed: u64) -> Layout {
        let slot = |packet: usize| match self {
            Self::Contiguous => Slot::from_index(packet / shape.n.div_ceil(slots)),
            Self::Striped | Self::Random => Slot::from_index(packet % slots),
        };
        let mut slot_of_packet: Vec<Slot> = (0..shape.n).map(slot).collect();
        if self == Self::Random {
            slot_of_packet.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        }
        Layout::new(shape, slots, slot_of_packet.into())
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
        find_name("placement", text, Self::ALL)
    }
}

/// A placement, worked out in both directions.
pub(crate) struct Layout {
    pub slot_of_packet: List<Packet, Slot>,
    pub slot_of_symbol: List<Symbol, Slot>,
    pub packets_of: List<Slot, Vec<Packet>>,
    pub symbols_of: List<Slot, Vec<Symbol>>,
}

impl Layout {
    /// Returns this layout with the packets of `others`, which must ascend, moved into `slot`.
    pub fn merged(&self, shape: Shape, slot: Slot, others: &[Slot]) -> Self {
        let moved = |old: &Slot| others.binary_search(old).map_or(*old, |_| slot);
        let slot_of_packet = self.slot_of_packet.iter().map(moved).collect();
        Self::new(shape, self.packets_of.len(), slot_of_packet)
    }

    fn new(shape: Shape, slots: usize, slot_of_packet: List<Packet, Slot>) -> Self {
        let fullest = shape.n.div_ceil(slots);
        let mut slot_of_symbol = Vec::with_capacity(shape.encoded_symbols());
        let mut packets_of: List<Slot, Vec<Packet>> =
            (0..slots).map(|_| Vec::with_capacity(fullest)).collect();
        for (packet, &slot) in slot_of_packet.enumerate() {
            packets_of[slot].push(packet);
            slot_of_symbol.extend(std::iter::repeat_n(slot, shape.alpha));
        }
        let mut symbols_of = Vec::with_capacity(slots);
        for packets in packets_of.iter() {
            let mut symbols = Vec::with_capacity(packets.len() * shape.alpha);
            for &packet in packets {
                symbols.extend(shape.symbols(packet));
            }
            symbols_of.push(symbols);
        }
        Self {
            slot_of_packet,
            slot_of_symbol: slot_of_symbol.into(),
            packets_of,
            symbols_of: symbols_of.into(),
        }
    }
}
