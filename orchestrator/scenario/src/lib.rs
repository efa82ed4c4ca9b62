//! A scenario: what the user said, checked and expanded into the points of a sweep.
//!
//! [`Settings`] holds the flags and the keys of a file as they were given, and
//! [`Scenario::resolve`] makes a [`Scenario`] of them.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

mod collisions;
mod conditions;
mod defaults;
mod effect;
mod expand;
mod file;
mod input;
mod keys;
mod limits;
mod link_prices;
mod machine;
mod numbers;
mod paths;
mod point;
mod reading;
mod resolve;
mod scenario;
mod settings;
mod values;

pub use collisions::check_distinct;
pub use effect::why_ignored;
pub use keys::synonym;
pub use machine::check_machine;
pub use numbers::whole_number;
pub use point::{Group, Point};
pub use scenario::{Attach, Scenario};
pub use settings::{Departure, Settings};
pub use values::RawValue;
