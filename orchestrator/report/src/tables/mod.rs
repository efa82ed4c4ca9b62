//! The tables of a report.

pub mod differences;
pub mod leaders;
pub mod overview;
pub mod winners;
