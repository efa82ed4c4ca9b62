//! An engine's multiplication table for each factor, worked out when it is first needed.

use std::sync::OnceLock;

pub(super) struct Tables {
    /// Gives the tables of some factors, in the engine's own layout.
    make: fn(&[u8]) -> Vec<u8>,
    by_factor: [OnceLock<Vec<u8>>; 256],
}

impl Tables {
    pub fn new(make: fn(&[u8]) -> Vec<u8>) -> Self {
        Self {
            make,
            by_factor: [const { OnceLock::new() }; 256],
        }
    }

    pub fn of(&self, factor: u8) -> &[u8] {
        self.by_factor[usize::from(factor)].get_or_init(|| (self.make)(&[factor]))
    }
}
