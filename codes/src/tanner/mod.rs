//! Sparse binary parity checks: their graph, its ranks, and solving symbols from them.

mod graph;
mod matrix;
mod peeling;
mod schedule;
mod solver;

pub use graph::TannerGraph;
pub(crate) use matrix::{MAX_ONES, MAX_SIZE};
pub use matrix::{ParityCheck, Weights};
pub(crate) use schedule::{Origin, Schedule};
pub(crate) use solver::{Solver, sparse_information_set};
