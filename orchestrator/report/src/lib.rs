//! Terminal tables, the report page and its plots. It reads a result folder and nothing else.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

mod answer;
pub mod captions;
mod caveats;
mod cell;
pub mod cells;
mod chart;
pub mod crossovers;
pub mod curves;
pub mod differences;
mod digest;
mod facts;
pub mod layout;
mod leaders;
mod links;
mod markup;
mod names;
mod overheads;
mod overview;
pub mod page;
mod remarks;
mod report;
pub mod series;
mod single;
mod styles;
mod swept;
pub mod table;
pub mod terminal;
mod tradeoffs;
pub mod view;
mod winners;

pub use report::write;
