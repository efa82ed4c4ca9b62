//! The cell: who is present, who holds which slot, and when each round ends.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BinaryHeap};
use std::iter::Peekable;
use std::sync::Arc;

use cellcache_codes::Slot;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

use super::{Churn, Population, Stay, Stream, Trace};

/// A member of the cell, numbered by arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Device(u64);

#[derive(Clone, Copy)]
enum Place {
    /// At this position in the list of empty devices.
    Empty(usize),
    Holds(Slot),
}

#[derive(Clone, Copy, PartialEq)]
struct Time(f64);

impl Eq for Time {}

impl Ord for Time {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The holder of this slot leaves.
    Departure(Slot),
    /// Some device asks for the file.
    Request,
}

/// What happened up to a repair.
#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    /// From 1.
    pub number: u32,
    /// When it ends, since the file was placed.
    pub time: f64,
    pub events: Vec<Event>,
    /// Departures of all devices so far, per unit of time that one was present.
    pub fitted_rate: f64,
}

pub struct Cell {
    stays: Peekable<Box<dyn Iterator<Item = Stay>>>,
    trace: Option<Arc<Trace>>,
    delta: f64,
    start: f64,
    now: f64,
    rounds: u32,
    arrived: u64,
    departed: u64,
    /// The integral of the population over time.
    exposure: f64,
    leaving: BinaryHeap<Reverse<(Time, Device)>>,
    places: BTreeMap<Device, Place>,
    empty: Vec<Device>,
    holders: Vec<Option<Device>>,
    newcomers: ChaCha8Rng,
    requests: ChaCha8Rng,
    request_rate: f64,
    /// The exposure at which the next request comes.
    next_request: f64,
}

impl Cell {
    /// A cell at the moment the file is placed, with every slot filled.
    pub fn new(churn: &Churn, slots: usize, delta: f64) -> Self {
        let trace = if let Population::Trace(trace) = &churn.population { Some(trace.clone()) } else { None };
        let start = trace.as_ref().and_then(|trace| trace.start(slots)).unwrap_or(0.0);
        let mut requests = churn.rng(Stream::Requests, delta);
        let mut cell = Self {
            stays: churn.stays(delta).peekable(),
            trace,
            delta,
            start,
            now: start,
            rounds: 0,
            arrived: 0,
            departed: 0,
            exposure: 0.0,
            leaving: BinaryHeap::new(),
            places: BTreeMap::new(),
            empty: Vec::new(),
            holders: vec![None; slots],
            newcomers: churn.rng(Stream::Newcomers, delta),
            next_request: requests.sample::<f64, _>(Exp1) / churn.request_rate,
            requests,
            request_rate: churn.request_rate,
        };
        while let Some(stay) = cell.stays.next_if(|stay| stay.arrival <= start) {
            if stay.departure > start {
                cell.arrive(stay);
            }
        }
        cell.assign();
        cell
    }

    /// The time, on the clock of the stays.
    pub fn now(&self) -> f64 {
        self.now
    }

    pub fn vacant(&self) -> Vec<bool> {
        self.holders.iter().map(Option::is_none).collect()
    }

    /// Plays the time up to the next repair. `None` if the trace or the population has run out.
    pub fn advance(&mut self) -> Option<Round> {
        let mut events = Vec::new();
        if self.delta > 0.0 {
            self.play_until(self.start + f64::from(self.rounds + 1) * self.delta, &mut events)?;
        }
        // Without a period, a round ends as soon as a slot is lost, or one that was left vacant can be filled.
        while self.delta == 0.0 {
            let next = self.next_change();
            self.play_until(Some(next).filter(|time| time.is_finite())?, &mut events)?;
            let lost = events.iter().any(|event| *event != Event::Request);
            if lost || (!self.empty.is_empty() && self.holders.contains(&None)) {
                break;
            }
        }
        self.rounds += 1;
        let fitted_rate = if self.departed == 0 { 0.0 } else { self.departed as f64 / self.exposure };
        Some(Round { number: self.rounds, time: self.now - self.start, events, fitted_rate })
    }

    /// Gives each vacant slot to a random empty device, and returns the slots that got one.
    pub fn assign(&mut self) -> Vec<Slot> {
        let vacant: Vec<Slot> =
            (0..self.holders.len() as u32).map(Slot).filter(|s| self.holders[s.index()].is_none()).collect();
        let mut served = vacant.clone();
        if self.empty.len() < vacant.len() {
            // No slot is favoured when devices are short: codes differ in what their slots cost.
            let chosen = rand::seq::index::sample(&mut self.newcomers, vacant.len(), self.empty.len());
            served = chosen.iter().map(|index| vacant[index]).collect();
            served.sort();
        }
        served.retain(|&slot| self.fill(slot));
        served
    }

    /// Gives one vacant slot to a random empty device, if there is one.
    pub fn fill(&mut self, slot: Slot) -> bool {
        if self.empty.is_empty() {
            return false;
        }
        let position = self.newcomers.random_range(0..self.empty.len() as u32) as usize;
        let device = self.take_empty(position);
        self.places.insert(device, Place::Holds(slot));
        self.holders[slot.index()] = Some(device);
        true
    }

    /// Removes a slot's holder ahead of its time, because its node failed.
    pub fn evict(&mut self, slot: Slot) {
        if let Some(device) = self.holders[slot.index()].take() {
            self.places.remove(&device);
        }
    }

    fn next_departure(&self) -> f64 {
        self.leaving.peek().map_or(f64::INFINITY, |next| next.0.0.0)
    }

    fn next_change(&mut self) -> f64 {
        self.next_departure().min(self.stays.peek().map_or(f64::INFINITY, |stay| stay.arrival))
    }

    fn play_until(&mut self, end: f64, events: &mut Vec<Event>) -> Option<()> {
        if self.trace.as_ref().is_some_and(|trace| !trace.covers(self.now, end)) {
            return None;
        }
        loop {
            let next = self.next_change();
            self.exposure += self.leaving.len() as f64 * (next.min(end) - self.now);
            self.now = next.min(end);
            while self.next_request < self.exposure {
                events.push(Event::Request);
                self.next_request += self.requests.sample::<f64, _>(Exp1) / self.request_rate;
            }
            if next > end {
                return Some(());
            } else if self.next_departure() == next {
                events.extend(self.depart().map(Event::Departure));
            } else if let Some(stay) = self.stays.next() {
                self.arrive(stay);
            }
        }
    }

    fn arrive(&mut self, stay: Stay) {
        let device = Device(self.arrived);
        self.arrived += 1;
        self.leaving.push(Reverse((Time(stay.departure), device)));
        self.places.insert(device, Place::Empty(self.empty.len()));
        self.empty.push(device);
    }

    /// Returns the slot that the next device to leave held.
    fn depart(&mut self) -> Option<Slot> {
        let Reverse((_, device)) = self.leaving.pop()?;
        self.departed += 1;
        match self.places.remove(&device)? {
            Place::Empty(position) => {
                self.take_empty(position);
                None
            }
            Place::Holds(slot) => self.holders[slot.index()].take().map(|_| slot),
        }
    }

    fn take_empty(&mut self, position: usize) -> Device {
        let device = self.empty.swap_remove(position);
        if let Some(&moved) = self.empty.get(position) {
            self.places.insert(moved, Place::Empty(position));
        }
        device
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::churn::{Law, Random};

    fn rounds(law: Law, request_rate: f64, delta: f64, count: usize) -> Vec<Round> {
        let population = Population::Random(Random { devices: 200, departure_rate: 2.0, arrival_rate: 2.0, law });
        let mut cell = Cell::new(&Churn { population, request_rate, seed: 1 }, 24, delta);
        (0..count).map(|_| (cell.advance().unwrap(), cell.assign()).0).collect()
    }

    fn losses(round: &Round) -> Vec<Event> {
        round.events.iter().copied().filter(|event| *event != Event::Request).collect()
    }

    #[test]
    fn losses_are_binomial_and_requests_leave_them_alone() {
        let (quiet, busy) = (rounds(Law::Exponential, 0.0, 0.1, 4000), rounds(Law::Exponential, 0.5, 0.1, 4000));
        assert!(quiet.iter().map(losses).eq(busy.iter().map(losses)));
        let counts: Vec<f64> = quiet.iter().map(|round| round.events.len() as f64).collect();
        let (mean, p) = (counts.iter().sum::<f64>() / 4000.0, 1.0 - (-0.2f64).exp());
        let variance = counts.iter().map(|count| (count - mean).powi(2)).sum::<f64>() / 4000.0;
        assert!((mean / (24.0 * p) - 1.0).abs() < 0.02 && (variance / (24.0 * p * (1.0 - p)) - 1.0).abs() < 0.08);
        let requests = busy.iter().map(|round| round.events.len()).sum::<usize>() as f64 / 4000.0 - mean;
        assert!((requests - 10.0).abs() < 0.3, "{requests}");
    }

    #[test]
    fn every_law_has_the_asked_mean_stay_from_the_start() {
        for law in [Law::Exponential, Law::Weibull { shape: 0.5 }, Law::LogNormal { sigma: 1.0 }] {
            let rounds = rounds(law, 0.0, 1.0, 200);
            assert!(
                (rounds[199].fitted_rate - 2.0).abs() < 0.06 && (rounds[0].fitted_rate - 2.0).abs() < 0.4,
                "{law:?}"
            );
        }
    }

    #[test]
    fn without_a_period_each_round_is_one_departure() {
        let rounds = rounds(Law::Exponential, 0.0, 0.0, 3000);
        assert!(rounds.iter().all(|round| round.events.len() == 1));
        assert!((3000.0 / rounds[2999].time / 48.0 - 1.0).abs() < 0.06);
    }
}
