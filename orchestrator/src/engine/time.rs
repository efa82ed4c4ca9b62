//! Virtual time.

use std::cmp::Ordering;

/// A moment since the file was placed, in the scenario's unit. It is never a number of seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Time(pub f64);

impl Time {
    pub const NEVER: Self = Self(f64::INFINITY);
}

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

impl PartialEq for Time {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Time {}
