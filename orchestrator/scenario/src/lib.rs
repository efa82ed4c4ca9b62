//! A scenario: what the user said, checked and expanded into the points of a sweep.
//!
//! [`RawSettings`] holds the flags and the keys of a file as they were written. [`Study::resolve`] makes
//! a [`Scenario`] of each combination, and each of those has its [`Point`]s.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

mod code_file;
mod collisions;
mod input;
mod limits;
mod machine;
mod point;
mod resolve;
mod scenario;
mod stored;
mod study;
mod sweeps;
mod written;

pub use cellcache_settings::{Departure, Settings};
pub use code_file::{CodeFile, FileKind};
pub use collisions::{check_distinct, real_path};
pub use limits::within;
pub use machine::check_machine;
pub use point::{Group, Point, Policy};
pub use resolve::unused_settings::why_ignored;
pub use scenario::{Attach, Capacities, Scenario};
pub use stored::{fill_settings, without_folders, without_shard};
pub use study::Study;
#[doc(hidden)]
pub use written::RawSettings as Given;
pub use written::numbers::{number, share, whole_number};
pub use written::paths::utf8;
pub use written::{RawSettings, synonym};
