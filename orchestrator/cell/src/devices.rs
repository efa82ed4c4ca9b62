//! The devices that are present: when each leaves, and which of them hold nothing.

use std::cmp::Ordering;

use cellcache_codes::Slot;

use crate::queue::Queue;

/// A device that is present. Its number is given to another once it has left.
#[derive(Clone, Copy, Debug)]
pub struct Device(u32);

impl Device {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which stay a device is on.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    /// The position of the stay among the churn's stays.
    pub number: u64,
    pub arrival: f64,
    pub departure: f64,
    /// In a trace, the device's number there.
    pub recorded_device: u32,
}

#[derive(Clone, Copy)]
enum Role {
    /// The device holds nothing, and is at this position in the list of such devices.
    Empty(u32),
    Holds(Slot),
    /// The node has failed. The device still counts as present, so the churn stays the seed's.
    Failed,
}

#[derive(Clone, Copy)]
struct Departure {
    time: f64,
    /// How many devices arrived before this one. Of two that leave at once, the older goes first.
    arrival_number: u64,
    device: Device,
}

impl Ord for Departure {
    fn cmp(&self, other: &Self) -> Ordering {
        self.time
            .total_cmp(&other.time)
            .then(self.arrival_number.cmp(&other.arrival_number))
    }
}

impl PartialOrd for Departure {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Departure {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Departure {}

#[derive(Default)]
pub struct Devices {
    departures: Queue<Departure>,
    /// The role of each device.
    roles: Vec<Role>,
    visits: Vec<Visit>,
    unused_numbers: Vec<Device>,
    empty: Vec<Device>,
}

impl Devices {
    pub fn present(&self) -> usize {
        self.departures.len()
    }

    /// Returns the number of devices that hold nothing.
    pub fn empty(&self) -> usize {
        self.empty.len()
    }

    pub fn empty_ones(&self) -> &[Device] {
        &self.empty
    }

    pub fn visit(&self, device: Device) -> Visit {
        self.visits[device.index()]
    }

    pub fn next_departure(&self) -> f64 {
        self.departures
            .least()
            .map_or(f64::INFINITY, |departure| departure.time)
    }

    /// Adds an empty device.
    pub fn arrive(&mut self, visit: Visit) {
        let device = self.unused_numbers.pop().unwrap_or_else(|| {
            self.roles.push(Role::Failed);
            self.visits.push(visit);
            Device(self.roles.len() as u32 - 1)
        });
        self.roles[device.index()] = Role::Empty(self.empty.len() as u32);
        self.visits[device.index()] = visit;
        self.empty.push(device);
        self.departures.push(Departure {
            time: visit.departure,
            arrival_number: visit.number,
            device,
        });
    }

    /// Removes the next device to leave, and returns the slot that it held.
    pub fn depart(&mut self) -> Option<Slot> {
        let device = self.departures.pop()?.device;
        self.unused_numbers.push(device);
        match self.roles[device.index()] {
            Role::Holds(slot) => Some(slot),
            Role::Failed => None,
            Role::Empty(position) => {
                self.take_empty(position);
                None
            }
        }
    }

    /// Gives `slot` to the device at this position among the empty ones.
    pub fn give(&mut self, slot: Slot, position: u32) -> Device {
        let device = self.take_empty(position);
        self.roles[device.index()] = Role::Holds(slot);
        device
    }

    /// Takes a holder's slot from it for good.
    pub fn fail(&mut self, holder: Device) {
        self.roles[holder.index()] = Role::Failed;
    }

    fn take_empty(&mut self, position: u32) -> Device {
        let device = self.empty.swap_remove(position as usize);
        if let Some(moved) = self.empty.get(position as usize) {
            self.roles[moved.index()] = Role::Empty(position);
        }
        device
    }
}
