//! Finds positions that cannot be meant as they stand, by comparing them with all the others.
//!
//! A file need not say its units, so every test here is a ratio.

use cellcache_cell::{Fix, Position};

/// This is a position, and its line in the file.
pub type Sighting = (Fix, u64);

/// A distance or a speed is impossible if it is so many times the usual one.
const FAR: f64 = 100.0;

/// This is where most positions are. These are medians, which stray positions do not move.
pub struct Crowd {
    pub middle: Position,
    /// This is the usual distance from the middle, among the positions that are not in it.
    spread: f64,
    are_degrees: bool,
}

/// Returns zero if there is no value.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let half = values.len() / 2;
    if values.is_empty() {
        return 0.0;
    }
    *values.select_nth_unstable_by(half, f64::total_cmp).1
}

fn positions(tracks: &[Vec<Sighting>]) -> impl Iterator<Item = Position> {
    tracks.iter().flatten().map(|(fix, _)| fix.position)
}

impl Crowd {
    pub fn of(tracks: &[Vec<Sighting>], are_degrees: bool) -> Self {
        let known = || positions(tracks).filter(|&it| !are_degrees || it != [0.0; 2]);
        let mut crowd = Self {
            middle: [0, 1].map(|axis| median(known().map(|it| it[axis]))),
            spread: 0.0,
            are_degrees,
        };
        let others = positions(tracks).filter(|&it| it != crowd.middle && it != [0.0; 2]);
        crowd.spread = median(others.map(|it| crowd.distance(it, crowd.middle)));
        crowd
    }

    /// A walk across the 180th meridian is short.
    fn distance(&self, one: Position, other: Position) -> f64 {
        let mut east = one[0] - other[0];
        if self.are_degrees {
            east -= 360.0 * (east / 360.0).round();
        }
        east.hypot(one[1] - other[1])
    }

    fn is_far(&self, distance: f64) -> bool {
        self.spread > 0.0 && distance > FAR * self.spread
    }

    /// Degrees lie close together and far from zero. Places in a unit square do not.
    pub fn looks_like_degrees(&self, tracks: &[Vec<Sighting>]) -> bool {
        let from_zero = self.distance(self.middle, [0.0; 2]);
        let are_small = positions(tracks).flatten().all(|it| it.abs() <= 360.0);
        are_small && 0.0 < self.spread && self.spread < 2.0 && from_zero > 20.0 * self.spread
    }

    pub fn is_stray_zero(&self, fix: &Fix) -> bool {
        let distance = self.distance(self.middle, fix.position);
        // In degrees, 0, 0 is in the open sea.
        fix.position == [0.0; 2] && (self.is_far(distance) || (self.are_degrees && distance > 1.0))
    }

    /// Returns the lines of the first step that is both far and fast. Each track is in the order of
    /// time.
    pub fn first_jump(&self, tracks: &[Vec<Sighting>]) -> Option<[u64; 2]> {
        let steps = || tracks.iter().flat_map(|track| track.array_windows());
        let length = |[from, to]: &[Sighting; 2]| self.distance(from.0.position, to.0.position);
        let speed = |step: &[Sighting; 2]| length(step) / (step[1].0.time - step[0].0.time);
        let usual = median(steps().map(speed).filter(|&it| it > 0.0));
        let jumps = steps().filter(|step| self.is_far(length(step)) && speed(step) > FAR * usual);
        jumps.map(|[from, to]| [from.1, to.1]).min()
    }
}
