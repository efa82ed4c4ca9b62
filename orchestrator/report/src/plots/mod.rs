//! Which plots a report has, and what each shows. [`chart`](crate::chart) draws them.

pub mod crossovers;
pub mod curves;
pub mod layout;
pub mod links;
pub mod overheads;
pub mod series;
pub mod single;
pub mod styles;
pub mod swept;
pub mod tradeoffs;
