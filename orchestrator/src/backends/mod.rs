//! The two ways to carry out a round: on real processes, or by counting the symbols of the plans.

pub mod cluster;
pub mod simulator;
