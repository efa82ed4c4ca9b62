//! Sets what was measured beside what the scenario leads one to expect: the formulas, the exact
//! checks, and the notes on each point.

pub mod check;
pub mod describe;
mod notes;
mod risk;
mod theory;
