//! From played rounds to checked figures on disk.

pub mod check;
pub mod copies;
pub mod describe;
pub mod folder;
pub mod overview;
pub mod rows;
mod statistics;
pub mod summary;
pub mod tally;
mod theory;
