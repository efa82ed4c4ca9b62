//! What a cell with distances knows beyond one without: where a round's devices are, and what its
//! newcomers and downloaders reach.

use cellcache_codes::Slot;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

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
    downloader_rng: ChaCha8Rng,
    /// The reach of each downloader in the current round.
    downloaders: Vec<Reach>,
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
            downloader_rng: churn.rng(Stream::Downloaders, delta),
            downloaders: Vec::new(),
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

    /// Notes where the live holders are, before newcomers join them.
    pub(super) fn freeze(&mut self) {
        let Some(around) = &mut self.surroundings else {
            return;
        };
        around.slots = around.find_all(&self.devices, &self.holders, self.now);
        around.connections.clear();
        if around.whereabouts.radio.picks_connected {
            for &device in self.devices.empty_ones() {
                let own = around.find(&self.devices, device, self.now);
                let is_reached = |it: &&Spot| around.whereabouts.reaches(&own, it, self.now);
                let reached = around.slots.iter().flatten().filter(is_reached).count();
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

    /// A random empty device asks for the file. If there is none, it asks from a holder's place.
    pub(super) fn locate_downloader(&mut self, time: f64) {
        let Some(around) = &mut self.surroundings else {
            return;
        };
        let slots = around.find_all(&self.devices, &self.holders, time);
        let holders: Vec<Device> = self.holders.iter().flatten().copied().collect();
        let empty = self.devices.empty_ones();
        let candidates = if empty.is_empty() { &holders } else { empty };
        let chosen = around
            .downloader_rng
            .random_range(0..candidates.len().max(1) as u32);
        let reach = match candidates.get(chosen as usize) {
            Some(&device) => {
                let own = around.find(&self.devices, device, time);
                around.whereabouts.reach(&own, &slots, time)
            }
            // Only failed devices are left, and so no slot is held.
            None => Reach {
                is_beyond: vec![false; slots.len()],
                price_factors: None,
            },
        };
        around.downloaders.push(reach);
    }

    pub(super) fn take_downloaders(&mut self) -> Vec<Reach> {
        let downloaders = self.surroundings.as_mut().map(|it| &mut it.downloaders);
        downloaders.map(std::mem::take).unwrap_or_default()
    }
}
