//! The built-in planners. Each is a module with a rule for every code that it accepts.

mod cheapest;
mod helpers;
mod linear;
mod optimum;
mod paper;
mod structure;

pub use cheapest::Cheapest;
pub(crate) use linear::is_searched_in_part;
pub use optimum::Optimum;
pub use paper::Paper;
