//! Follows the devices of one cell, and says what each of them reaches.

use rand_chacha::ChaCha8Rng;

use super::walk::Walk;
use super::{Ground, Position, Radio, Reach};
use crate::devices::{Device, Visit};

/// A device at one moment.
#[derive(Clone, Copy)]
pub struct Spot {
    pub visit: Visit,
    /// A device that is known only by its contacts has no position.
    pub position: Option<Position>,
}

pub struct Whereabouts {
    pub radio: Radio,
    /// Each visit has its own stream of this generator.
    rng: ChaCha8Rng,
    /// By device: the number of the visit that was asked for last, and its walk.
    walks: Vec<Option<(u64, Walk)>>,
}

impl Whereabouts {
    pub fn new(radio: Radio, rng: ChaCha8Rng) -> Self {
        Self {
            radio,
            rng,
            walks: Vec::new(),
        }
    }

    /// Locates a device at `time`, which must never go back.
    pub fn find(&mut self, device: Device, visit: Visit, time: f64) -> Spot {
        let position = match &self.radio.ground {
            Ground::Contacts { .. } => None,
            Ground::Tracks(tracks) => Some(tracks[visit.recorded_device as usize].at(time)),
            &Ground::Area(area, mobility) => {
                let stream = || {
                    let mut rng = self.rng.clone();
                    rng.set_stream(visit.number);
                    rng
                };
                if self.walks.len() <= device.index() {
                    self.walks.resize_with(device.index() + 1, || None);
                }
                let known = &mut self.walks[device.index()];
                known.take_if(|(number, _)| *number != visit.number);
                let new = || (visit.number, Walk::new(area, mobility, &mut stream()));
                let (_, walk) = known.get_or_insert_with(new);
                Some(walk.at(time - visit.arrival, stream))
            }
        };
        Spot { visit, position }
    }

    pub fn reaches(&self, one: &Spot, other: &Spot, time: f64) -> bool {
        if let Ground::Contacts { contacts, window } = &self.radio.ground {
            let [one, other] = [one, other].map(|spot| spot.visit.recorded_device);
            return one == other || contacts.have_met(one, other, time, *window);
        }
        self.share_of_range(one, other)
            .is_none_or(|share| share <= 1.0)
    }

    fn share_of_range(&self, one: &Spot, other: &Spot) -> Option<f64> {
        Some(self.radio.distance(one.position?, other.position?) / self.radio.range?)
    }

    /// Returns what `own` reaches. `slots` has the device of each slot, if any.
    pub fn reach(&self, own: &Spot, slots: &[Option<Spot>], time: f64) -> Reach {
        let is_beyond = |slot: &Option<Spot>| slot.is_some_and(|it| !self.reaches(own, &it, time));
        let price_factor = |slot: &Option<Spot>| {
            let share = slot.and_then(|other| self.share_of_range(own, &other));
            share.map_or(1.0, |share| share.min(1.0).powf(self.radio.path_loss))
        };
        let has_path_loss = self.radio.path_loss > 0.0;
        Reach {
            is_beyond: slots.iter().map(is_beyond).collect(),
            price_factors: has_path_loss.then(|| slots.iter().map(price_factor).collect()),
        }
    }
}
