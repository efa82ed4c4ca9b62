//! The engine plays the rounds of one run. It is the same for real processes and for the simulator.

pub mod backend;
pub mod clock;
mod outages;
pub mod patterns;
mod policy;
pub mod precision;
pub mod round;
