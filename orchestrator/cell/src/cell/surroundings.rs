//! What a cell with distances knows beyond one without: where a round's devices are, and what its
//! newcomers and downloaders reach.

use cellcache_codes::Slot;
use rand::RngExt;

use super::Cell;
use crate::devices::{Device, Devices};
use crate::radio::{Spot, Whereabouts};
use crate::{Churn, Position, Reach, Stream};

pub struct Surroundings {
    whereabouts: Whereabouts,
    /// The holders that were live when the last round ended, and then its newcomers too.
    slots: Vec<Option<Spot>>,
    /// The number of those live holders that each empty device reached, in the devices' order. The
    /// list is filled only if newcomers are picked by that number.
    connections: Vec<usize>,
}

/// This is the device that asks for the file.
pub struct Downloader {
    /// In a cell with distances, this says what the device reaches.
    pub reach: Option<Reach>,
    /// The device leaves at this time since the placement.
    pub leaves_at: f64,
}

/// A device, for a drawing of the cell.
pub struct Seen {
    pub name: String,
    pub slot: Option<Slot>,
    pub position: Position,
}

impl Surroundings {
    pub fn new(churn: &Churn, delta: f64) -> Option<Self> {
        Some(Self {
            whereabouts: Whereabouts::new(
                churn.radio.clone()?,
                churn.rng(Stream::Positions, delta),
            ),
            slots: Vec::new(),
            connections: Vec::new(),
        })
    }

    fn find(&mut self, devices: &Devices, device: Device, time: f64) -> Spot {
        self.whereabouts.find(device, devices.visit(device), time)
    }

    fn find_all(
        &mut self,
        devices: &Devices,
        holders: &[Option<Device>],
        time: f64,
    ) -> Vec<Option<Spot>> {
        let find = |holder: &Option<Device>| Some(self.find(devices, (*holder)?, time));
        holders.iter().map(find).collect()
    }
}

impl Cell {
    /// Returns the holders and newcomers that `slot`'s newcomer reaches, if the cell has distances.
    pub fn reach_of(&self, slot: Slot) -> Option<Reach> {
        let around = self.surroundings.as_ref()?;
        let own = around.slots[slot.index()]?;
        Some(around.whereabouts.reach(&own, &around.slots, self.now))
    }

    /// Returns the last round's holders and newcomers, and up to `most_empty` empty devices. The
    /// list is empty if devices have no positions.
    pub fn scene(&mut self, most_empty: usize) -> Vec<Seen> {
        let Some(around) = &mut self.surroundings else {
            return Vec::new();
        };
        let mut spots = Vec::new();
        for (slot, spot) in (0..).map(Slot).zip(&around.slots) {
            spots.extend(spot.map(|spot| (Some(slot), spot)));
        }
        for &device in self.devices.empty_ones().iter().take(most_empty) {
            spots.push((None, around.find(&self.devices, device, self.now)));
        }
        let seen = |(slot, spot): (Option<Slot>, Spot)| {
            Some(Seen {
                position: spot.position?,
                name: self.name(spot.visit),
                slot,
            })
        };
        spots.into_iter().filter_map(seen).collect()
    }

    /// Returns whether devices have places or contacts.
    pub fn has_distances(&self) -> bool {
        self.surroundings.is_some()
    }

    /// Notes where the devices of all slots are now.
    pub fn locate_slots(&mut self) {
        if let Some(around) = &mut self.surroundings {
            around.slots = around.find_all(&self.devices, &self.holders, self.now);
        }
    }

    /// Notes where the live holders are, before newcomers join them.
    pub(super) fn freeze(&mut self) {
        self.locate_slots();
        let Some(around) = &mut self.surroundings else {
            return;
        };
        around.connections.clear();
        if around.whereabouts.radio.picks_connected {
            for &device in self.devices.empty_ones() {
                let own = around.find(&self.devices, device, self.now);
                let is_reached = |it: &&Spot| around.whereabouts.reaches(&own, it, self.now);
                let slots = around.slots.iter().zip(&self.under_repair);
                let live = slots.filter_map(|(spot, is_busy)| spot.as_ref().filter(|_| !is_busy));
                let reached = live.filter(is_reached).count();
                around.connections.push(reached);
            }
        }
    }

    /// Returns the position of the empty device that reaches the most holders, if newcomers are
    /// picked that way. A tie is broken at random.
    pub(super) fn take_best_connected(&mut self) -> Option<u32> {
        let connections = &mut self.surroundings.as_mut()?.connections;
        let most = *connections.iter().max()?;
        let mut best: Vec<usize> = (0..connections.len()).collect();
        best.retain(|&place| connections[place] == most);
        let place = best[self.newcomers.random_range(0..best.len() as u32) as usize];
        // As the list of empty devices will.
        connections.swap_remove(place);
        Some(place as u32)
    }

    pub(super) fn locate_newcomer(&mut self, slot: Slot) {
        if let Some(around) = &mut self.surroundings
            && let Some(device) = self.holders[slot.index()]
        {
            around.slots[slot.index()] = Some(around.find(&self.devices, device, self.now));
        }
    }

    /// Picks a random empty device for a request. If there is none, it picks a holder.
    pub fn downloader(&mut self) -> Downloader {
        let holders: Vec<Device> = self.holders.iter().flatten().copied().collect();
        let empty = self.devices.empty_ones();
        let candidates = if empty.is_empty() { &holders } else { empty };
        let count = candidates.len().max(1) as u32;
        let chosen = self.downloaders.random_range(0..count);
        // Without a candidate only failed devices are left, and so no slot is held.
        let device = candidates.get(chosen as usize).copied();
        let reach = self.surroundings.as_mut().map(|around| {
            let slots = around.find_all(&self.devices, &self.holders, self.now);
            let Some(device) = device else {
                return Reach {
                    is_beyond: vec![false; slots.len()],
                    price_factors: None,
                };
            };
            let own = around.find(&self.devices, device, self.now);
            around.whereabouts.reach(&own, &slots, self.now)
        });
        let departure = device.map_or(f64::INFINITY, |it| self.devices.visit(it).departure);
        Downloader {
            reach,
            leaves_at: departure - self.start,
        }
    }
}
