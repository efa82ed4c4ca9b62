//! Moves a cell through time, one event after another, and says when each round ends.

use rand::RngExt;
use rand_distr::Exp1;

use super::{Cell, Event};

/// Arrivals and departures per [`Cell::advance`]: a few hundredths of a second's work.
const CHANGES_PER_STEP: u32 = 50_000;

impl Cell {
    /// Plays up to the next event, but not past `limit`, which counts from the placement. A round
    /// can hold millions of arrivals, so this pauses now and then.
    pub fn advance(&mut self, limit: f64) -> Event {
        let limit = self.now.max(self.start + limit);
        for _ in 0..CHANGES_PER_STEP {
            let change = self.next_change();
            let Some(round_end) = self.round_end(change) else {
                return Event::RanOut;
            };
            let until = change.min(round_end);
            if let Some(time) = self.request_before(until).filter(|&time| time <= limit) {
                self.now = time;
                self.next_request += self.requests.sample::<f64, _>(Exp1) / self.request_rate;
                return Event::Request;
            }
            if until > limit {
                self.now = limit;
                return Event::Reached;
            }
            self.exposure = self.exposure_at(until);
            self.exposed_until = until;
            self.now = until;
            if change > round_end {
                self.end_round();
                return Event::RoundDue;
            }
            if let Some(event) = self.play_change() {
                return event;
            }
        }
        Event::Partway
    }

    /// Returns the time since the placement before which nothing happens.
    pub fn next_time(&mut self) -> f64 {
        let change = self.next_change();
        let Some(round_end) = self.round_end(change) else {
            return self.elapsed();
        };
        let until = change.min(round_end);
        self.request_before(until).unwrap_or(until) - self.start
    }

    /// Returns about which share of the current round is played.
    pub fn share_of_round(&self) -> f64 {
        if self.delta > 0.0 {
            (self.now - self.round_start) / self.delta
        } else {
            0.0
        }
    }

    /// Returns when the round ends, as far as is known before the next `change`. Returns `None` if
    /// it never will.
    fn round_end(&mut self, change: f64) -> Option<f64> {
        if self.delta > 0.0 {
            self.end_of_period()
        } else {
            self.end_after_a_loss(change)
        }
    }

    fn end_of_period(&self) -> Option<f64> {
        let end = self.start + f64::from(self.rounds + 1) * self.delta;
        let Some(trace) = &self.trace else {
            return Some(end);
        };
        // In binary, 3 × 0.3 is below 0.9. A time on the boundary belongs to the round that ends
        // there, in any unit. Whole numbers are exact, however large.
        let is_exact = self.delta.fract() == 0.0 && self.start.fract() == 0.0;
        let rounding = if is_exact {
            0.0
        } else {
            trace.rounding_at(end)
        };
        trace
            .covers(self.round_start, end)
            .then_some(end + rounding)
    }

    /// Without a period, a round ends as soon as a slot is lost, or one that lacked a device can be
    /// filled. All changes at the same time come first.
    fn end_after_a_loss(&mut self, change: f64) -> Option<f64> {
        if self.has_changed {
            if change <= self.exposed_until {
                return Some(f64::INFINITY);
            }
            if self.has_loss || (self.vacancies.has_unfilled() && self.devices.empty() > 0) {
                return Some(self.exposed_until);
            }
            self.has_changed = false;
        }
        let trace = self.trace.as_ref();
        let is_covered = trace.is_none_or(|trace| trace.covers(self.exposed_until, change));
        (change.is_finite() && is_covered).then_some(f64::INFINITY)
    }

    fn end_round(&mut self) {
        self.rounds += 1;
        self.round_start = self.now;
        self.last_round_time = if self.delta > 0.0 {
            f64::from(self.rounds) * self.delta
        } else {
            self.elapsed()
        };
        self.has_changed = false;
        self.has_loss = false;
    }

    /// No device may come or go before `time`.
    fn exposure_at(&self, time: f64) -> f64 {
        self.exposure + self.devices.present() as f64 * (time - self.exposed_until)
    }

    /// Returns the time of the next request, if it comes before `until`.
    fn request_before(&self, until: f64) -> Option<f64> {
        let beyond = self.exposure_at(until) - self.next_request;
        (beyond > 0.0).then(|| until - beyond / self.devices.present() as f64)
    }
}
