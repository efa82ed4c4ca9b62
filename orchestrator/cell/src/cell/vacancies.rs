//! What the cell remembers of its vacant slots.

use std::collections::{BTreeMap, BTreeSet};

use cellcache_codes::Slot;

pub struct Vacancies {
    /// Each slot last lost its holder at this time.
    since: Vec<f64>,
    /// These slots are vacant for want of a device, or through a failure. Any other is deferred.
    unfilled: BTreeSet<Slot>,
    /// The data of these slots is still on the device that left with it, by its recorded number.
    keepers: BTreeMap<Slot, u32>,
}

impl Vacancies {
    pub fn new(slots: usize) -> Self {
        Self {
            since: vec![0.0; slots],
            unfilled: BTreeSet::new(),
            keepers: BTreeMap::new(),
        }
    }

    /// The slot loses its holder. If the `keeper` comes back in time, it holds the slot again.
    pub fn open(&mut self, slot: Slot, time: f64, keeper: Option<u32>) {
        self.since[slot.index()] = time;
        self.keepers.extend(keeper.map(|device| (slot, device)));
    }

    /// The slot gets a holder.
    pub fn close(&mut self, slot: Slot) {
        self.unfilled.remove(&slot);
        self.keepers.remove(&slot);
    }

    pub fn since(&self, slot: Slot) -> f64 {
        self.since[slot.index()]
    }

    /// Returns the vacant slot whose data this device still has.
    pub fn kept_by(&self, device: u32) -> Option<Slot> {
        let mut keepers = self.keepers.iter();
        keepers.find(|it| *it.1 == device).map(|it| *it.0)
    }

    pub fn set_unfilled(&mut self, slots: Vec<Slot>) {
        self.unfilled = slots.into_iter().collect();
    }

    pub fn add_unfilled(&mut self, slot: Slot) {
        self.unfilled.insert(slot);
    }

    pub fn has_unfilled(&self) -> bool {
        !self.unfilled.is_empty()
    }
}
