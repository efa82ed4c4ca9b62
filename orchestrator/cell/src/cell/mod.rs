//! The cell: who holds which slot.

mod clock;
mod surroundings;
#[cfg(test)]
mod tests;
mod vacancies;

use std::iter::Peekable;
use std::sync::Arc;

use cellcache_codes::Slot;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

use surroundings::Surroundings;
pub use surroundings::{Downloader, Seen};
use vacancies::Vacancies;

use crate::devices::{Device, Devices, Visit};
use crate::{Churn, Population, Stay, Stream, Trace};

/// This says why [`Cell::advance`] has stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The holder or the newcomer of this slot has left.
    Departure(Slot),
    /// The last holder of this vacant slot has come back with its data.
    Return(Slot),
    /// A device asks for the file.
    Request,
    /// A round has ended, and its repairs are due.
    RoundDue,
    /// Only empty devices have come and gone so far, and there is more to play.
    Partway,
    /// Nothing more happens up to the limit.
    Reached,
    /// The trace or the population has run out.
    RanOut,
}

pub struct Cell {
    stays: Peekable<Box<dyn Iterator<Item = Stay>>>,
    /// The number of stays that have begun.
    visits: u64,
    trace: Option<Arc<Trace>>,
    /// Only a cell with distances has surroundings.
    surroundings: Option<Surroundings>,
    delta: f64,
    start: f64,
    now: f64,
    rounds: u32,
    /// When the last round ended.
    round_start: f64,
    /// The same time as `round_start`, but since the file was placed.
    last_round_time: f64,
    /// Whether a device has come or gone since the last look for a loss.
    has_changed: bool,
    /// Whether a slot has lost its device in the current round.
    has_loss: bool,
    devices: Devices,
    holders: Vec<Option<Device>>,
    /// A slot's entry is `true` while its device is a newcomer without the data.
    under_repair: Vec<bool>,
    vacancies: Vacancies,
    /// Whether a holder that leaves can come back with its data.
    keeps_data: bool,
    /// All devices that have left, holders or not.
    departed: u64,
    /// The integral of the population over time, up to `exposed_until`.
    exposure: f64,
    /// The time of the last change or round. A limit never moves it, so limits change no result.
    exposed_until: f64,
    newcomers: ChaCha8Rng,
    downloaders: ChaCha8Rng,
    /// Newcomers since the file was placed.
    assigned: u64,
    requests: ChaCha8Rng,
    request_rate: f64,
    /// The exposure at which the next request comes.
    next_request: f64,
}

impl Cell {
    /// Creates a cell at the moment the file is placed, with every slot filled.
    pub fn new(churn: &Churn, slots: usize, delta: f64) -> Self {
        let trace = match &churn.population {
            Population::Trace(trace) => Some(trace.clone()),
            Population::Random(_) => None,
        };
        let start = trace
            .as_ref()
            .and_then(|trace| trace.start(slots))
            .unwrap_or(0.0);
        let mut requests = churn.rng(Stream::Requests, delta);
        let mut cell = Self {
            stays: churn.stays(delta).peekable(),
            visits: 0,
            trace,
            surroundings: Surroundings::new(churn, delta),
            delta,
            start,
            now: start,
            rounds: 0,
            round_start: start,
            last_round_time: 0.0,
            has_changed: false,
            has_loss: false,
            devices: Devices::default(),
            holders: vec![None; slots],
            under_repair: vec![false; slots],
            vacancies: Vacancies::new(slots),
            keeps_data: churn.keeps_data,
            departed: 0,
            exposure: 0.0,
            exposed_until: start,
            downloaders: churn.rng(Stream::Downloaders, delta),
            newcomers: churn.rng(Stream::Newcomers, delta),
            assigned: 0,
            next_request: requests.sample::<f64, _>(Exp1) / churn.request_rate,
            requests,
            request_rate: churn.request_rate,
        };
        while let Some(stay) = cell.stays.next_if(|stay| stay.arrival <= start) {
            cell.arrive(stay);
        }
        cell.assign(cell.vacant_slots());
        cell.assigned = 0;
        cell
    }

    /// Returns the number of rounds that have ended.
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// Returns the name of a slot's holder: its name in the trace, or else the number of its stay.
    pub fn holder_name(&self, slot: Slot) -> Option<String> {
        Some(self.name(self.devices.visit(self.holders[slot.index()]?)))
    }

    fn name(&self, visit: Visit) -> String {
        match &self.trace {
            Some(trace) => trace.names[visit.recorded_device as usize].clone(),
            None => visit.number.to_string(),
        }
    }

    /// Returns the time, on the clock of the stays.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Returns the time since the file was placed.
    pub fn elapsed(&self) -> f64 {
        self.now - self.start
    }

    /// Returns when the last round ended, since the file was placed.
    pub fn last_round_time(&self) -> f64 {
        self.last_round_time
    }

    /// Returns the departures of all devices so far, per unit of time that one was present.
    pub fn fitted_rate(&self) -> f64 {
        if self.departed == 0 {
            0.0
        } else {
            self.departed as f64 / self.exposure
        }
    }

    pub fn vacant(&self) -> Vec<bool> {
        self.holders.iter().map(Option::is_none).collect()
    }

    /// Returns the slots without a holder, ascending.
    pub fn vacant_slots(&self) -> Vec<Slot> {
        let slots = Slot::first(self.holders.len());
        let is_vacant = |slot: &Slot| self.holders[slot.index()].is_none();
        slots.filter(is_vacant).collect()
    }

    /// Returns when a vacant slot lost its holder, since the file was placed.
    pub fn vacant_since(&self, slot: Slot) -> f64 {
        self.vacancies.since(slot)
    }

    /// Returns whether a round can come although no slot gets a newcomer now.
    pub fn can_have_another_round(&self) -> bool {
        self.delta > 0.0 || self.keeps_data || self.holders.iter().any(Option::is_some)
    }

    /// Returns the number of devices that could take a slot.
    pub fn empty_devices(&self) -> usize {
        self.devices.empty()
    }

    /// Counts the newcomers that [`assign`](Self::assign) has chosen since the file was placed.
    pub fn assigned(&self) -> u64 {
        self.assigned
    }

    /// Gives the next round the number `rounds` + 1. This is only for Δ = 0, where failures add
    /// rounds of their own.
    pub fn renumber(&mut self, rounds: u32) {
        self.rounds = rounds;
    }

    /// Gives each of the `wanted` slots to an empty device, and returns those that got one. The
    /// slots must be vacant, and ascending.
    pub fn assign(&mut self, wanted: Vec<Slot>) -> Vec<Slot> {
        self.freeze();
        let mut served = wanted.clone();
        self.vacancies.set_unfilled(wanted);
        if self.devices.empty() < served.len() {
            // No slot is favoured when devices are short: codes differ in what their slots cost.
            let chosen =
                rand::seq::index::sample(&mut self.newcomers, served.len(), self.devices.empty());
            served = chosen.iter().map(|index| served[index]).collect();
            served.sort();
        }
        served.retain(|&slot| self.fill(slot));
        self.assigned += served.len() as u64;
        served
    }

    /// Gives a slot whose newcomer has left between two rounds to an empty device, if there is one.
    pub fn replace(&mut self, slot: Slot) -> bool {
        self.freeze();
        self.vacancies.add_unfilled(slot);
        self.fill(slot)
    }

    /// Says whether the device of a slot still lacks the data. Such a device cannot come back with
    /// it, and cannot help.
    pub fn set_under_repair(&mut self, slot: Slot, is_under_repair: bool) {
        self.under_repair[slot.index()] = is_under_repair;
    }

    /// Gives one vacant slot to an empty device, if there is one.
    pub fn fill(&mut self, slot: Slot) -> bool {
        if self.devices.empty() == 0 {
            return false;
        }
        let position = match self.take_best_connected() {
            Some(position) => position,
            None => self.newcomers.random_range(0..self.devices.empty() as u32),
        };
        self.give(slot, position);
        self.locate_newcomer(slot);
        true
    }

    /// Makes the device at this position among the empty ones the holder of `slot`.
    fn give(&mut self, slot: Slot, position: u32) {
        self.holders[slot.index()] = Some(self.devices.give(slot, position));
        self.vacancies.close(slot);
    }

    /// Removes a slot's holder ahead of its time, because its node failed.
    pub fn evict(&mut self, slot: Slot) {
        if let Some(device) = self.holders[slot.index()].take() {
            self.devices.fail(device);
            self.vacancies.open(slot, self.elapsed(), None);
            self.vacancies.add_unfilled(slot);
        }
    }

    fn next_change(&mut self) -> f64 {
        let next_arrival = self.stays.peek().map_or(f64::INFINITY, |stay| stay.arrival);
        self.devices.next_departure().min(next_arrival)
    }

    /// Plays the arrival or departure that is due now. Returns an event if it concerns a slot.
    fn play_change(&mut self) -> Option<Event> {
        self.has_changed = true;
        if self.devices.next_departure() != self.now {
            let stay = self.stays.next()?;
            return self.arrive(stay).map(Event::Return);
        }
        self.departed += 1;
        let slot = self.devices.depart()?;
        let holder = self.holders[slot.index()].take();
        let keeper = holder.filter(|_| self.keeps_data && !self.under_repair[slot.index()]);
        let keeper = keeper.map(|device| self.devices.visit(device).recorded_device);
        self.vacancies.open(slot, self.elapsed(), keeper);
        self.has_loss = true;
        Some(Event::Departure(slot))
    }

    /// Returns the slot that the device holds again, if any. A stay that was over before the file
    /// was placed is only counted.
    fn arrive(&mut self, stay: Stay) -> Option<Slot> {
        let number = self.visits;
        self.visits += 1;
        let visit = Visit {
            number,
            arrival: stay.arrival,
            departure: stay.departure,
            recorded_device: self
                .trace
                .as_ref()
                .map_or(0, |it| it.devices[number as usize]),
        };
        if stay.departure <= self.start {
            return None;
        }
        self.devices.arrive(visit);
        let slot = self.vacancies.kept_by(visit.recorded_device)?;
        // The device that arrived last is the last of the empty ones.
        self.give(slot, self.devices.empty() as u32 - 1);
        Some(slot)
    }
}
