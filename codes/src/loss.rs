//! What a planner knows of one repair: its own slot, the vacant slots, and what lies where.

use crate::placement::Layout;
use crate::{Packet, Slot, Source, Symbol};

/// One repair, as a planner sees it.
///
/// The *own* slot is the one to be repaired. A slot that is not vacant is *live*, and so are its
/// packets and symbols. The methods panic on a slot, packet or symbol that does not exist.
#[derive(Clone, Copy)]
pub struct Loss<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) slot: Slot,
    pub(crate) vacant: &'a [bool],
}

impl<'a> Loss<'a> {
    /// Returns the slot to be repaired.
    pub fn slot(&self) -> Slot {
        self.slot
    }

    /// Returns whether each slot is vacant. The own slot always is.
    pub fn vacant(&self) -> &'a [bool] {
        self.vacant
    }

    /// Returns the live slots, ascending.
    pub fn live_slots(&self) -> impl Iterator<Item = Slot> + use<'a> {
        let vacant = self.vacant;
        Slot::first(vacant.len()).filter(move |slot| !vacant[slot.index()])
    }

    /// Returns the vacant slots other than the own slot, ascending.
    pub fn other_vacant_slots(&self) -> impl Iterator<Item = Slot> + use<'a> {
        let loss = *self;
        Slot::first(loss.vacant.len())
            .filter(move |&slot| loss.vacant[slot.index()] && slot != loss.slot)
    }

    /// Returns the packets of a slot, ascending.
    pub fn packets_of(&self, slot: Slot) -> &'a [Packet] {
        &self.layout.packets_of[slot]
    }

    /// Returns the symbols of a slot, ascending.
    pub fn symbols_of(&self, slot: Slot) -> &'a [Symbol] {
        &self.layout.symbols_of[slot]
    }

    /// Returns the packets to be repaired, ascending.
    pub fn own_packets(&self) -> &'a [Packet] {
        self.packets_of(self.slot)
    }

    /// Returns the symbols to be repaired, ascending.
    pub fn own_symbols(&self) -> &'a [Symbol] {
        self.symbols_of(self.slot)
    }

    /// Returns the symbols of the other vacant slots, slot by slot.
    pub fn others_missing(&self) -> impl Iterator<Item = Symbol> + use<'a> {
        let loss = *self;
        let slots = self.other_vacant_slots();
        slots.flat_map(move |slot| loss.symbols_of(slot)).copied()
    }

    /// Returns the number of live packets.
    pub fn live_packets(&self) -> usize {
        self.live_slots()
            .map(|slot| self.packets_of(slot).len())
            .sum()
    }

    /// Returns the slot that a packet belongs to.
    #[inline]
    pub fn slot_of_packet(&self, packet: Packet) -> Slot {
        self.layout.slot_of_packet[packet]
    }

    /// Returns the slot that a symbol belongs to.
    #[inline]
    pub fn slot_of(&self, symbol: Symbol) -> Slot {
        self.layout.slot_of_symbol[symbol]
    }

    /// Returns whether a symbol is to be repaired.
    #[inline]
    pub fn is_own(&self, symbol: Symbol) -> bool {
        self.slot_of(symbol) == self.slot
    }

    /// Returns whether a device holds the symbol.
    #[inline]
    pub fn is_live(&self, symbol: Symbol) -> bool {
        !self.vacant[self.slot_of(symbol).index()]
    }

    /// Returns the source of a slot's symbols: its holder, or the base station if it is vacant.
    #[inline]
    pub fn source(&self, slot: Slot) -> Source {
        Source::of_slot(slot, self.vacant)
    }
}
