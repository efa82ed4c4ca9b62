//! Where a cell's devices come from, and the random streams that a seed gives.

use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::{Radio, Random, Stay, Trace};

#[derive(Clone)]
pub enum Population {
    Random(Random),
    Trace(Arc<Trace>),
}

#[derive(Clone)]
pub struct Churn {
    pub population: Population,
    /// The rate of downloads per device and unit of time.
    pub request_rate: f64,
    pub seed: u64,
    /// Whether a recorded device that comes back holds its slot again, if that is still vacant.
    pub keeps_data: bool,
    /// Without a radio, devices have no positions, and all reach each other.
    pub radio: Option<Radio>,
}

/// Each use of randomness has its own stream, so that turning one on leaves the others as they
/// were.
#[derive(Clone, Copy)]
pub enum Stream {
    Stays,
    Newcomers,
    Requests,
    Faults,
    File,
    Positions,
    Downloaders,
}

impl Churn {
    /// Returns a random stream. Δ is part of the key, so points of a sweep over Δ are independent.
    pub fn rng(&self, stream: Stream, delta: f64) -> ChaCha8Rng {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        key[8..16].copy_from_slice(&delta.to_le_bytes());
        key[16] = stream as u8;
        ChaCha8Rng::from_seed(key)
    }

    /// Returns every stay, by arrival and then departure.
    pub fn stays(&self, delta: f64) -> Box<dyn Iterator<Item = Stay>> {
        match &self.population {
            Population::Random(random) => Box::new(random.stays(self.rng(Stream::Stays, delta))),
            Population::Trace(trace) => {
                let trace = trace.clone();
                Box::new((0..trace.stays.len()).map(move |index| trace.stays[index]))
            }
        }
    }

    /// Returns the departure rate μ, if stays are exponential as the formulas assume.
    pub fn poisson_rate(&self) -> Option<f64> {
        match self.population {
            Population::Random(random) if random.law.is_exponential() => {
                Some(random.departure_rate)
            }
            _ => None,
        }
    }
}
