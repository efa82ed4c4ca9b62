//! The table of settings. One entry says everything about a setting: its flag and help, its values
//! and default, how it is swept and stored, which commands use it, and what a plot calls it.
#![allow(
    rustdoc::broken_intra_doc_links,
    reason = "help texts have square brackets"
)]
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

mod key;
mod table;

pub use key::{Fallback, Heading, Key, Kind, Role, Sweep, Use};
pub use table::{
    Departure, KEYS, MAX_DEVICES, MAX_PRICE, MAX_ROUNDS, MAX_SLOTS, RECORDED, Settings,
};

/// Finds the entry of a setting by its key, such as `cost_bs`.
pub fn find(name: &str) -> Option<&'static Key> {
    KEYS.iter().find(|key| key.name == name)
}

/// Returns whether a setting of this name exists and passes the `test`.
pub fn is(name: &str, test: impl Fn(&Key) -> bool) -> bool {
    find(name).is_some_and(test)
}
