//! The back end with real programs: child processes on loopback, or programs that attach over a
//! network.
//!
//! [`Cluster`] is built up in layers: `state` has its fields, `roster` keeps it staffed, `meters`
//! reads the meters, `jobs` gets tasks done while virtual time stands still, `wall_clock` gets them
//! done while it passes, and `backend` serves the engine.

mod assignment;
mod attach;
mod backend;
mod batch;
mod dispatch;
mod faults;
mod jobs;
mod ledger;
mod lobby;
mod local;
mod member;
mod meters;
mod pool;
mod roster;
mod source_file;
mod staffing;
mod state;
mod turns;
mod under_way;
mod wall_clock;

pub use backend::MAX_WARM_SLOTS;
pub use source_file::Preparation;
pub use state::Cluster;
