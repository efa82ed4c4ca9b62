//! The engine decides who does what, and when. It is the same for real processes and for the
//! simulator, and it has no socket, file or clock.
//!
//! `machine` takes events and gives commands. A `backend` carries those out, and `rounds` drives
//! the two. Each round leaves a `log`, from which `record` makes its figures.

pub mod backend;
mod log;
pub mod machine;
mod outages;
pub mod patterns;
mod policy;
pub mod precision;
mod record;
pub mod replay;
pub mod rounds;
pub mod task;
pub mod time;
