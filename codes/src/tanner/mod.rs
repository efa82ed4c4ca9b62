//! Sparse binary parity checks: their graph, its ranks, and solving symbols from them.

mod decoding;
mod graph;
mod matrix;
mod rank;
mod schedule;

pub(crate) use decoding::{solve_all, solve_some};
pub use graph::TannerGraph;
pub(crate) use matrix::{MAX_ONES, MAX_SIZE};
pub use matrix::{ParityCheck, Weights};
pub(crate) use schedule::{Origin, Schedule};
