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
//!     println!("{} at Δ = {}: {:?}", point.code, point.delta, point.per_lost_node.map(|mean| mean.cost));
//! }
//! # Ok::<(), anyhow::Error>(())
//! ```

mod backend;
mod certs;
mod churn;
mod cli;
mod cluster;
mod console;
mod exit;
mod input;
mod numbers;
mod pace;
mod progress;
mod report;
mod reproduce;
mod results;
mod resume;
mod scenario;
mod simulator;
mod sweep;
mod table;

pub use cli::main;
pub use results::summary::{self, Summary};
