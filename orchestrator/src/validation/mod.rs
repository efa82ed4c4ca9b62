//! Sets what was measured beside what the scenario leads one to expect: the formulas, the exact
//! checks, and the notes on each point.

pub mod check;
pub mod describe;
pub mod notes;
pub mod risk;
pub mod theory;
mod timed_notes;
