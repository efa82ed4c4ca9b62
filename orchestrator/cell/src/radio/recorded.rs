//! Where recorded devices were, or whom they met. Devices are numbered as in their trace.

use std::collections::BTreeMap;

use super::area::Position;

/// A device's place at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fix {
    pub time: f64,
    pub position: Position,
}

/// A device's fixes in time order, of which there must be at least one.
#[derive(Debug, PartialEq)]
pub struct Track(pub Vec<Fix>);

impl Track {
    /// Returns the position at `time`. The device moves straight between its fixes.
    pub fn at(&self, time: f64) -> Position {
        let passed = self.0.partition_point(|fix| fix.time <= time);
        let last = self.0[passed.saturating_sub(1)];
        let Some(next) = self.0.get(passed).filter(|_| passed > 0) else {
            return last.position;
        };
        let share = (time - last.time) / (next.time - last.time);
        [0, 1].map(|axis| last.position[axis] + share * (next.position[axis] - last.position[axis]))
    }
}

/// An interval of time that excludes its start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub start: f64,
    pub end: f64,
}

/// The contacts of each pair that ever met, lower number first, in time order and without overlap.
#[derive(Debug, Default, PartialEq)]
pub struct Contacts(pub BTreeMap<[u32; 2], Vec<Span>>);

impl Contacts {
    /// Returns whether two devices are in contact at `time`, or were within the `window` before it.
    pub fn have_met(&self, one: u32, other: u32, time: f64, window: f64) -> bool {
        let spans = self.0.get(&[one.min(other), one.max(other)]);
        spans.is_some_and(|spans| Self::is_recent(spans, time, window))
    }

    /// Returns the pairs for which [`have_met`](Self::have_met) holds.
    pub fn pairs_at(&self, time: f64, window: f64) -> impl Iterator<Item = [u32; 2]> {
        let recent = self
            .0
            .iter()
            .filter(move |(_, spans)| Self::is_recent(spans, time, window));
        recent.map(|(&pair, _)| pair)
    }

    fn is_recent(spans: &[Span], time: f64, window: f64) -> bool {
        // Times that are equal in decimals may differ so much in binary.
        let rounding = 8.0 * f64::EPSILON * time.abs();
        let begun = spans.partition_point(|span| span.start < time - rounding);
        spans[..begun]
            .last()
            .is_some_and(|span| span.end >= time - rounding || span.end > time - window + rounding)
    }
}
