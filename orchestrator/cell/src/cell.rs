//! The cell: who holds which slot, and when each round ends.

use std::iter::Peekable;
use std::sync::Arc;

use cellcache_codes::Slot;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

use crate::devices::{Device, Devices};
use crate::{Churn, Population, Stay, Stream, Trace};

/// Arrivals and departures per [`Cell::step`]: a few hundredths of a second's work.
const CHANGES_PER_STEP: u32 = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The holder of this slot leaves.
    Departure(Slot),
    /// This many devices ask for the file, one after another.
    Requests(u64),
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

impl Round {
    /// How many devices asked for the file.
    pub fn requests(&self) -> u64 {
        let mut requests = 0;
        for event in &self.events {
            if let Event::Requests(count) = event {
                requests += count;
            }
        }
        requests
    }

    /// How many holders left.
    pub fn departures(&self) -> usize {
        let is_departure = |event: &&Event| matches!(event, Event::Departure(_));
        self.events.iter().filter(is_departure).count()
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
    trace: Option<Arc<Trace>>,
    delta: f64,
    start: f64,
    now: f64,
    rounds: u32,
    /// When the last round ended.
    round_start: f64,
    /// Of the round under way.
    events: Vec<Event>,
    /// How many holders have left in it.
    departures: usize,
    devices: Devices,
    holders: Vec<Option<Device>>,
    vacancies: usize,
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
    /// A cell at the moment the file is placed, with every slot filled.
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
            trace,
            delta,
            start,
            now: start,
            rounds: 0,
            round_start: start,
            events: Vec::new(),
            departures: 0,
            devices: Devices::default(),
            holders: vec![None; slots],
            vacancies: slots,
            departed: 0,
            exposure: 0.0,
            newcomers: churn.rng(Stream::Newcomers, delta),
            assigned: 0,
            next_request: requests.sample::<f64, _>(Exp1) / churn.request_rate,
            requests,
            request_rate: churn.request_rate,
        };
        while let Some(stay) = cell.stays.next_if(|stay| stay.arrival <= start) {
            if stay.departure > start {
                cell.devices.arrive(stay.departure);
            }
        }
        cell.assign();
        cell.assigned = 0;
        cell
    }

    /// The time, on the clock of the stays.
    pub fn now(&self) -> f64 {
        self.now
    }

    pub fn vacant(&self) -> Vec<bool> {
        self.holders.iter().map(Option::is_none).collect()
    }

    /// How many newcomers [`assign`](Self::assign) has chosen since the file was placed.
    pub fn assigned(&self) -> u64 {
        self.assigned
    }

    /// Makes the next round number `rounds` + 1. For Δ = 0 only, where failures add rounds of their
    /// own.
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

    /// Without a period, a round ends as soon as a slot is lost, or one that was left vacant can be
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
            if self.departures > 0 || (self.vacancies > 0 && self.devices.empty() > 0) {
                return self.end_round(self.now - self.start);
            }
        }
        Step::Partway(0.0)
    }

    fn end_round(&mut self, time: f64) -> Step {
        self.rounds += 1;
        self.departures = 0;
        self.round_start = self.now;
        Step::Ended(Round {
            number: self.rounds,
            time,
            events: std::mem::take(&mut self.events),

            fitted_rate: if self.departed == 0 {
                0.0
            } else {
                self.departed as f64 / self.exposure
            },
        })
    }

    /// Gives each vacant slot to a random empty device, and returns the slots that got one.
    pub fn assign(&mut self) -> Vec<Slot> {
        let slots = (0..self.holders.len() as u32).map(Slot);
        let mut served: Vec<Slot> = slots
            .filter(|slot| self.holders[slot.index()].is_none())
            .collect();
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

    /// Gives one vacant slot to a random empty device, if there is one.
    pub fn fill(&mut self, slot: Slot) -> bool {
        if self.devices.empty() == 0 {
            return false;
        }
        let position = self.newcomers.random_range(0..self.devices.empty() as u32);
        self.holders[slot.index()] = Some(self.devices.give(slot, position));
        self.vacancies -= 1;
        true
    }

    /// Removes a slot's holder ahead of its time, because its node failed.
    pub fn evict(&mut self, slot: Slot) {
        if let Some(device) = self.holders[slot.index()].take() {
            self.devices.fail(device);
            self.vacancies += 1;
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
                self.holders[slot.index()] = None;
                self.vacancies += 1;
                self.departures += 1;
                self.events.push(Event::Departure(slot));
            }
        } else if let Some(stay) = self.stays.next() {
            self.devices.arrive(stay.departure);
        }
        true
    }

    fn pass_time(&mut self, until: f64) {
        self.exposure += self.devices.present() as f64 * (until - self.now);
        self.now = until;
        while self.next_request < self.exposure {
            match self.events.last_mut() {
                Some(Event::Requests(count)) => *count += 1,
                _ => self.events.push(Event::Requests(1)),
            }
            self.next_request += self.requests.sample::<f64, _>(Exp1) / self.request_rate;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Law, Random};

    fn play(mut cell: Cell, count: usize) -> Vec<Round> {
        let mut rounds = Vec::new();
        while rounds.len() < count {
            match cell.step() {
                Step::Ended(round) => {
                    rounds.push(round);
                    cell.assign();
                }
                Step::Partway(_) => {}
                Step::RanOut => break,
            }
        }
        rounds
    }

    fn rounds(law: Law, request_rate: f64, delta: f64, count: usize) -> Vec<Round> {
        let population = Population::Random(Random {
            devices: 200,
            departure_rate: 2.0,
            arrival_rate: 2.0,
            law,
        });
        play(
            Cell::new(
                &Churn {
                    population,
                    request_rate,
                    seed: 1,
                },
                24,
                delta,
            ),
            count,
        )
    }

    fn losses(round: &Round) -> Vec<Event> {
        round
            .events
            .iter()
            .copied()
            .filter(|event| matches!(event, Event::Departure(_)))
            .collect()
    }

    #[test]
    fn losses_are_binomial_and_requests_leave_them_alone() {
        let quiet = rounds(Law::Exponential, 0.0, 0.1, 4000);
        let busy = rounds(Law::Exponential, 0.5, 0.1, 4000);
        assert!(quiet.iter().map(losses).eq(busy.iter().map(losses)));
        let counts: Vec<f64> = quiet
            .iter()
            .map(|round| round.events.len() as f64)
            .collect();
        let mean = counts.iter().sum::<f64>() / 4000.0;
        let p = 1.0 - (-0.2f64).exp();
        let variance = counts
            .iter()
            .map(|count| (count - mean).powi(2))
            .sum::<f64>()
            / 4000.0;
        assert!(
            (mean / (24.0 * p) - 1.0).abs() < 0.02
                && (variance / (24.0 * p * (1.0 - p)) - 1.0).abs() < 0.08
        );
        let requests: u64 = busy.iter().map(Round::requests).sum();
        assert!((requests as f64 / 4000.0 - 10.0).abs() < 0.3, "{requests}");
    }

    #[test]
    fn every_law_has_the_asked_mean_stay_from_the_start() {
        for law in [
            Law::Exponential,
            Law::Weibull { shape: 0.5 },
            Law::LogNormal { sigma: 1.0 },
        ] {
            let rounds = rounds(law, 0.0, 1.0, 200);
            assert!(
                (rounds[199].fitted_rate - 2.0).abs() < 0.06
                    && (rounds[0].fitted_rate - 2.0).abs() < 0.4,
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

    #[test]
    fn a_departure_on_the_boundary_is_in_the_round_that_ends_there_in_any_unit() {
        for origin in [0u64, 7, 17_723_520_001] {
            for period in 1..=12u64 {
                for round in 1..=30u64 {
                    // The same trace, written in whole units, tenths and thousandths.
                    let played = [1.0, 10.0, 1000.0].map(|scale| {
                        let at = |periods: u64| (origin + periods * period) as f64 / scale;
                        let stays = [at(round), at(round + 3)].map(|departure| Stay {
                            arrival: at(0),
                            departure,
                        });
                        let population = Population::Trace(Arc::new(Trace::new(stays.into())));
                        let churn = Churn {
                            population,
                            request_rate: 0.0,
                            seed: 1,
                        };
                        let rounds = play(Cell::new(&churn, 2, period as f64 / scale), 99);
                        (
                            rounds.iter().position(|round| round.events.len() == 1),
                            rounds.len(),
                        )
                    });
                    assert_eq!(
                        played,
                        [(Some(round as usize - 1), round as usize + 2); 3],
                        "{origin} {period}"
                    );
                }
            }
        }
    }
}
