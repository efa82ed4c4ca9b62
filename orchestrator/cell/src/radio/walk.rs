//! Random movement. A device's walk depends only on the seed and its number, so it is worked out
//! only when someone asks where it is.

use std::f64::consts::TAU;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::area::{Area, Position, length};

/// A way for devices to move. Speeds are in metres per unit of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mobility {
    Still,
    /// A device goes straight on in a random direction.
    Direction {
        speed: f64,
    },
    /// A device goes to a random position, pauses, and goes on to the next.
    Waypoint {
        speed: f64,
        pause: f64,
    },
}

/// One device's walk. Its times count from the device's arrival.
pub struct Walk {
    area: Area,
    mobility: Mobility,
    /// How much of the device's random stream is used up.
    used: u128,
    leg: Leg,
}

/// A straight move, and the pause after it.
#[derive(Clone, Copy)]
struct Leg {
    from: Position,
    velocity: [f64; 2],
    start: f64,
    moving: f64,
    /// The duration includes the pause.
    duration: f64,
}

impl Leg {
    fn for_ever(from: Position, velocity: [f64; 2]) -> Self {
        Self {
            from,
            velocity,
            start: 0.0,
            moving: f64::INFINITY,
            duration: f64::INFINITY,
        }
    }

    fn to_random_place(
        area: &Area,
        from: Position,
        speed: f64,
        pause: f64,
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let way = area.way(from, anywhere(area, rng));
        let moving = (length(way) / speed).max(f64::MIN_POSITIVE);
        Self {
            from,
            velocity: way.map(|metres| metres / moving),
            start: 0.0,
            moving,
            duration: moving + pause,
        }
    }

    fn at(&self, area: &Area, time: f64) -> Position {
        let walked = (time - self.start).min(self.moving);
        area.fold([0, 1].map(|axis| self.from[axis] + walked * self.velocity[axis]))
    }
}

fn anywhere(area: &Area, rng: &mut ChaCha8Rng) -> Position {
    area.sides.map(|side| side * rng.random::<f64>())
}

impl Walk {
    /// Starts a walk in the steady state. `rng` must be at the start of the device's own stream.
    pub fn new(area: Area, mobility: Mobility, rng: &mut ChaCha8Rng) -> Self {
        let leg = match mobility {
            Mobility::Still => Leg::for_ever(anywhere(&area, rng), [0.0; 2]),
            Mobility::Direction { speed } => {
                let from = anywhere(&area, rng);
                let (sine, cosine) = (TAU * rng.random::<f64>()).sin_cos();
                Leg::for_ever(from, [speed * cosine, speed * sine])
            }
            // A random moment falls into a leg in proportion to its duration.
            Mobility::Waypoint { speed, pause } => loop {
                let from = anywhere(&area, rng);
                let leg = Leg::to_random_place(&area, from, speed, pause, rng);
                let moment = rng.random::<f64>() * (area.longest_way() / speed + pause);
                if moment < leg.duration {
                    break Leg {
                        start: -moment,
                        ..leg
                    };
                }
            },
        };
        Self {
            area,
            mobility,
            used: rng.get_word_pos(),
            leg,
        }
    }

    /// Returns the position at `time`, which must not go back. `stream` gives the device's stream.
    pub fn at(&mut self, time: f64, stream: impl FnOnce() -> ChaCha8Rng) -> Position {
        if let Mobility::Waypoint { speed, pause } = self.mobility
            && time > self.leg.start + self.leg.duration
        {
            let mut rng = stream();
            rng.set_word_pos(self.used);
            while time > self.leg.start + self.leg.duration {
                let start = self.leg.start + self.leg.duration;
                let from = self.leg.at(&self.area, start);
                let next = Leg::to_random_place(&self.area, from, speed, pause, &mut rng);
                self.leg = Leg { start, ..next };
            }
            self.used = rng.get_word_pos();
        }
        self.leg.at(&self.area, time)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    const FIELD: Area = Area {
        sides: [200.0, 100.0],
        wraps: false,
    };
    const STROLL: Mobility = Mobility::Waypoint {
        speed: 10.0,
        pause: 3.0,
    };

    fn places(area: Area, mobility: Mobility, device: u64, times: &[f64]) -> Vec<Position> {
        let stream = || ChaCha8Rng::seed_from_u64(device);
        let mut walk = Walk::new(area, mobility, &mut stream());
        times.iter().map(|&time| walk.at(time, stream)).collect()
    }

    #[test]
    fn a_walk_keeps_its_speed_and_does_not_depend_on_who_looks() {
        let times: Vec<f64> = (0..=400).map(|step| f64::from(step) / 2.0).collect();
        for wraps in [false, true] {
            let area = Area { wraps, ..FIELD };
            for mobility in [Mobility::Direction { speed: 10.0 }, STROLL] {
                let all = places(area, mobility, 7, &times);
                let steps = all.windows(2).map(|it| length(area.way(it[0], it[1])));
                assert!((steps.fold(0.0, f64::max) - 5.0).abs() < 1e-9);
                assert!(all.iter().all(|it| (0.0..=100.0).contains(&it[1])));
                assert_eq!(places(area, mobility, 7, &[200.0]), all[400..]);
            }
        }
    }

    #[test]
    fn waypoints_start_in_their_steady_state() {
        // The share of devices in the middle half of the field, and of those that pause.
        let shares = |time: f64| {
            let mut counts = [0.0; 2];
            for device in 0..6000 {
                let both = places(FIELD, STROLL, device, &[time, time + 1e-6]);
                counts[0] += f64::from((50.0..150.0).contains(&both[0][0]));
                counts[1] += f64::from(both[0] == both[1]);
            }
            counts.map(|count| count / 6000.0)
        };
        let (first, later) = (shares(0.0), shares(90.0));
        assert!(first[0] > 0.6 && first[1] > 0.2, "{first:?}");
        assert!(
            (0..2).all(|it| (first[it] - later[it]).abs() < 0.025),
            "{first:?} {later:?}"
        );
    }
}
