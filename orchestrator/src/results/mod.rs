//! From played rounds to checked figures on disk.

pub mod check;
pub mod claim;
pub mod copies;
pub mod describe;
pub mod estimates;
pub mod folder;
pub mod index;
pub mod journal;
mod notes;
pub mod overview;
pub mod paths;
pub mod ranking;
pub mod remarks;
pub mod rows;
pub mod run;
pub mod statistics;
pub mod stored;
pub mod summary;
pub mod tally;
mod theory;
