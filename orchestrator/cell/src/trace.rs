//! A recorded population.

use crate::Stay;

pub struct Trace {
    /// By arrival, then departure, so that the order of a file's rows does not matter.
    pub stays: Vec<Stay>,
    /// The last time in it.
    pub end: f64,
    /// Whether some device never leaves.
    open_ended: bool,
    /// When it first holds 1, 2, 3 … devices.
    first_times: Vec<f64>,
}

impl Trace {
    pub fn new(mut stays: Vec<Stay>) -> Self {
        stays.sort_by(|a, b| {
            a.arrival
                .total_cmp(&b.arrival)
                .then(a.departure.total_cmp(&b.departure))
        });
        let mut departures: Vec<f64> = stays.iter().map(|stay| stay.departure).collect();
        departures.sort_by(f64::total_cmp);
        let mut first_times = Vec::new();
        let mut end = f64::MIN;
        for (earlier, stay) in stays.iter().enumerate() {
            let gone = departures.partition_point(|&time| time <= stay.arrival);
            let present = earlier + 1 - gone;
            if present > first_times.len() {
                first_times.push(stay.arrival);
            }
            end = end.max(stay.arrival);
            if stay.departure.is_finite() {
                end = end.max(stay.departure);
            }
        }
        Self {
            open_ended: departures.last() == Some(&f64::INFINITY),
            stays,
            end,
            first_times,
        }
    }

    /// The most devices present at once.
    pub fn peak(&self) -> usize {
        self.first_times.len()
    }

    /// The first moment at which the file can be placed.
    pub fn start(&self, slots: usize) -> Option<f64> {
        self.first_times.get(slots - 1).copied()
    }

    /// Whether a round lies within the recording. Where every stay has an end, the last time is
    /// only the moment the recording stopped, and the departures then are not real.
    pub fn covers(&self, from: f64, to: f64) -> bool {
        let time = if self.open_ended { from } else { to };
        time + self.rounding_at(time) < self.end
    }

    /// How far apart two times near `time` can be in binary, if they are equal in decimals.
    pub fn rounding_at(&self, time: f64) -> f64 {
        let first = self.stays.first().map_or(0.0, |stay| stay.arrival);
        2.0 * f64::EPSILON * time.abs().max(first.abs())
    }
}
