//! A stay of one device, and a recorded population of stays.

pub struct Trace {
    /// The stays by arrival, departure and name, so that a file's row order does not matter.
    pub stays: Vec<Stay>,
    /// For each stay, the number of its device.
    pub devices: Vec<u32>,
    /// The name of each device, by its number.
    pub names: Vec<String>,
    /// The last time in the trace.
    pub end: f64,
    /// Whether some device never leaves.
    open_ended: bool,
    /// The times at which the trace first holds 1, 2, 3 … devices.
    first_times: Vec<f64>,
}

impl Trace {
    /// Creates a trace. Each stay comes with the position of its device among the `names`.
    pub fn new(mut visits: Vec<(Stay, u32)>, names: Vec<String>) -> Self {
        // Shorter names first, so that numbers come in their order.
        let name = |device: u32| (names[device as usize].len(), &names[device as usize]);
        visits.sort_by(|(a, a_device), (b, b_device)| {
            a.arrival
                .total_cmp(&b.arrival)
                .then(a.departure.total_cmp(&b.departure))
                .then_with(|| name(*a_device).cmp(&name(*b_device)))
        });
        let (stays, devices): (Vec<Stay>, Vec<u32>) = visits.into_iter().unzip();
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
            devices,
            names,
            end,
            first_times,
        }
    }

    /// Marks the trace as a recording that stops at `end` with its devices still there.
    pub fn stopping_at(self, end: f64) -> Self {
        Self {
            end,
            open_ended: false,
            ..self
        }
    }

    /// Returns the most devices present at once.
    pub fn peak(&self) -> usize {
        self.first_times.len()
    }

    /// Returns the first moment at which the file can be placed.
    pub fn start(&self, slots: usize) -> Option<f64> {
        self.first_times.get(slots - 1).copied()
    }

    /// Returns whether a round lies within the recording. Where every stay has an end, the last
    /// time is only the moment the recording stopped, and the departures then are not real.
    pub fn covers(&self, from: f64, to: f64) -> bool {
        let time = if self.open_ended { from } else { to };
        time + self.rounding_at(time) < self.end
    }

    /// Returns how far apart two times near `time` can be in binary, if they are equal in decimals.
    pub fn rounding_at(&self, time: f64) -> f64 {
        let first = self.stays.first().map_or(0.0, |stay| stay.arrival);
        2.0 * f64::EPSILON * time.abs().max(first.abs())
    }
}

/// One visit of one device. A device that returns is empty, unless the churn keeps data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stay {
    pub arrival: f64,
    pub departure: f64,
}
