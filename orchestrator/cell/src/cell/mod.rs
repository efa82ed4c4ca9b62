//! The cell: who holds which slot, and when each round ends.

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

pub use surroundings::Seen;
use surroundings::Surroundings;
use vacancies::Vacancies;

use crate::devices::{Device, Devices, Visit};
use crate::{Churn, Population, Reach, Stay, Stream, Trace};

/// Arrivals and departures per [`Cell::step`]: a few hundredths of a second's work.
const CHANGES_PER_STEP: u32 = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The holder of this slot leaves.
    Departure(Slot),
    /// The last holder of this vacant slot comes back with its data, at this time.
    Return(Slot, f64),
    /// This many devices ask for the file, one after another.
    Requests(u64),
}

/// What happened up to a repair.
#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    /// Rounds count from 1.
    pub number: u32,
    /// The time at which the round began, since the file was placed.
    pub start: f64,
    /// The time at which the round ends, on the same clock.
    pub time: f64,

    pub events: Vec<Event>,
    /// The time of each departure among the events.
    pub departure_times: Vec<f64>,
    /// The reach of each request's device, in a cell with distances.
    pub downloaders: Vec<Reach>,
    /// Departures of all devices so far, per unit of time that one was present.
    pub fitted_rate: f64,
}

impl Round {
    /// Returns the number of devices that asked for the file.
    pub fn requests(&self) -> u64 {
        let mut requests = 0;
        for event in &self.events {
            if let Event::Requests(count) = event {
                requests += count;
            }
        }
        requests
    }

    /// Returns the number of holders that left.
    pub fn departures(&self) -> usize {
        self.departure_times.len()
    }

    /// Returns the number of holders that came back with their data.
    pub fn returns(&self) -> usize {
        let is_return = |event: &&Event| matches!(event, Event::Return(..));
        self.events.iter().filter(is_return).count()
    }

    /// Returns the slots whose holders left, in order.
    pub fn departed_slots(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        for event in &self.events {
            if let Event::Departure(slot) = event {
                slots.push(*slot);
            }
        }
        slots
    }
}

/// How far [`Cell::step`] got.
pub enum Step {
    Ended(Round),
    /// The round goes on, and about this share of it is played.
    Partway(f64),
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
    /// The events of the current round.
    events: Vec<Event>,
    /// The time of each departure in the current round, since the file was placed.
    departure_times: Vec<f64>,
    /// The `time` of the last round.
    last_round_time: f64,
    devices: Devices,
    holders: Vec<Option<Device>>,
    vacancies: Vacancies,
    /// Whether a holder that leaves can come back with its data.
    keeps_data: bool,
    /// All devices that have left, holders or not.
    departed: u64,
    /// The integral of the population over time.
    exposure: f64,
    newcomers: ChaCha8Rng,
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
            events: Vec::new(),
            departure_times: Vec::new(),
            last_round_time: 0.0,
            devices: Devices::default(),
            holders: vec![None; slots],
            vacancies: Vacancies::new(slots),
            keeps_data: churn.keeps_data,
            departed: 0,
            exposure: 0.0,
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

    /// Plays towards the next repair. A round can hold millions of arrivals, so this pauses now and
    /// then.
    pub fn step(&mut self) -> Step {
        if self.delta > 0.0 {
            self.step_to_next_period()
        } else {
            self.step_to_next_loss()
        }
    }

    fn step_to_next_period(&mut self) -> Step {
        let time = f64::from(self.rounds + 1) * self.delta;
        let mut end = self.start + time;
        if let Some(trace) = &self.trace {
            if !trace.covers(self.round_start, end) {
                return Step::RanOut;
            }
            // In binary, 3 × 0.3 is below 0.9. A time on the boundary belongs to the round that
            // ends there, in any unit. Whole numbers are exact, however large.
            if self.delta.fract() != 0.0 || self.start.fract() != 0.0 {
                end += trace.rounding_at(end);
            }
        }
        for _ in 0..CHANGES_PER_STEP {
            if !self.play_one_change(end) {
                return self.end_round(time);
            }
        }
        Step::Partway((self.now - self.round_start) / self.delta)
    }

    /// Without a period, a round ends as soon as a slot is lost, or one that lacked a device can be
    /// filled.
    fn step_to_next_loss(&mut self) -> Step {
        for _ in 0..CHANGES_PER_STEP {
            let next = self.next_change();
            let is_past_trace = self
                .trace
                .as_ref()
                .is_some_and(|trace| !trace.covers(self.now, next));
            if !next.is_finite() || is_past_trace {
                return Step::RanOut;
            }
            while self.play_one_change(next) {}
            let has_loss = !self.departure_times.is_empty();
            if has_loss || (self.vacancies.has_unfilled() && self.devices.empty() > 0) {
                return self.end_round(self.now - self.start);
            }
        }
        Step::Partway(0.0)
    }

    fn end_round(&mut self, time: f64) -> Step {
        self.rounds += 1;
        self.round_start = self.now;
        Step::Ended(Round {
            number: self.rounds,
            start: std::mem::replace(&mut self.last_round_time, time),
            time,
            events: std::mem::take(&mut self.events),
            departure_times: std::mem::take(&mut self.departure_times),
            downloaders: self.take_downloaders(),
            fitted_rate: if self.departed == 0 {
                0.0
            } else {
                self.departed as f64 / self.exposure
            },
        })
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
            self.vacancies.open(slot, self.now - self.start, None);
            self.vacancies.add_unfilled(slot);
        }
    }

    fn next_change(&mut self) -> f64 {
        let next_arrival = self.stays.peek().map_or(f64::INFINITY, |stay| stay.arrival);
        self.devices.next_departure().min(next_arrival)
    }

    /// Plays the next arrival or departure. If none comes by `end`, it lets the time pass and
    /// returns `false`.
    fn play_one_change(&mut self, end: f64) -> bool {
        let next = self.next_change();
        self.pass_time(next.min(end));
        if next > end {
            return false;
        }
        if self.devices.next_departure() == next {
            self.departed += 1;
            if let Some(slot) = self.devices.depart() {
                let holder = self.holders[slot.index()].take();
                let keeper = holder.filter(|_| self.keeps_data);
                let keeper = keeper.map(|device| self.devices.visit(device).recorded_device);
                self.vacancies.open(slot, self.now - self.start, keeper);
                self.departure_times.push(self.now - self.start);
                self.events.push(Event::Departure(slot));
            }
        } else if let Some(stay) = self.stays.next() {
            self.arrive(stay);
        }
        true
    }

    /// A stay that was over before the file was placed is only counted.
    fn arrive(&mut self, stay: Stay) {
        let number = self.visits;
        self.visits += 1;
        let visit = Visit {
            number,
            arrival: stay.arrival,
            recorded_device: self
                .trace
                .as_ref()
                .map_or(0, |it| it.devices[number as usize]),
        };
        if stay.departure <= self.start {
            return;
        }
        self.devices.arrive(visit, stay.departure);
        if let Some(slot) = self.vacancies.kept_by(visit.recorded_device) {
            // The device that arrived last is the last of the empty ones.
            self.give(slot, self.devices.empty() as u32 - 1);
            self.events.push(Event::Return(slot, self.now - self.start));
        }
    }

    fn pass_time(&mut self, until: f64) {
        let present = self.devices.present() as f64;
        self.exposure += present * (until - self.now);
        self.now = until;
        while self.next_request < self.exposure {
            self.locate_downloader(until - (self.exposure - self.next_request) / present);
            match self.events.last_mut() {
                Some(Event::Requests(count)) => *count += 1,
                _ => self.events.push(Event::Requests(1)),
            }
            self.next_request += self.requests.sample::<f64, _>(Exp1) / self.request_rate;
        }
    }
}
