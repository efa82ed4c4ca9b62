//! The cellcache orchestrator: it reads a scenario, drives churn and rounds on a cluster or the
//! simulator, checks the meters, and writes results and reports. It never carries repair payload
//! and never plans for a node.
//!
//! The command line and the output folder are its interface. From Rust, [`Summary`] reads a
//! finished run:
//!
//! ```no_run
//! let summary = cellcache_orchestrator::Summary::read("results/my-run".as_ref())?;
//! for point in &summary.points {
//!     let cost = point.per_unit_time.map(|cost| cost.total);
//!     println!("{} at Δ = {}: {cost:?}", point.code, point.delta);
//! }
//! # Ok::<(), anyhow::Error>(())
//! ```

mod backends;
mod cli;
mod commands;
mod engine;
mod own_program;
mod sweep;
mod terminal;
mod validation;

pub use cellcache_results::summary::{self, Summary};
pub use cli::main;
