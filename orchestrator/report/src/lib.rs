//! Terminal tables, the report page and its plots. It reads a result folder and nothing else.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

pub mod cells;
mod chart;
pub mod crossovers;
pub mod curves;
mod links;
mod overview;
pub mod page;
mod points;
mod remarks;
mod report;
pub mod series;
pub mod table;
pub mod terminal;

pub use report::write;
