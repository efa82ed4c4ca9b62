//! Terminal tables, the report page and its plots. It reads a result folder and nothing else.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

mod cell;
mod chart;
mod format;
mod html;
mod plots;
mod tables;
pub mod terminal;
mod timeline;
pub mod view;
mod wording;

pub use format::{cells, table};
pub use html::page;
pub use html::report::write;
pub use plots::{crossovers, curves, layout, series};
pub use tables::differences;
pub use wording::captions;
