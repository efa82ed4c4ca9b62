//! The result folder: its types, writers, readers and statistics. It knows nothing of scenarios,
//! processes or the network.
//!
//! A [`RoundRecord`](round_record::RoundRecord) becomes [`rows`], which a [`folder`] appends. It is
//! also added to a [`tally`], which fills in the [`summary`]. [`sheet`] has the columns of each CSV
//! file, and [`reader`] reads them back.
#![allow(
    missing_docs,
    reason = "a part of the orchestrator, documented where a name does not say it all"
)]

pub mod batches;
pub mod columns;
pub mod decision;
pub mod estimates;
pub mod files;
pub mod folder;
pub mod folder_lock;
pub mod index;
pub mod journal;
pub mod limits;
pub mod merge_seeds;
pub mod numbers;
mod outages;
pub mod pace;
pub mod points_csv;
pub mod prices;
pub mod ranking;
pub mod reader;
pub mod readings;
pub mod round_record;
pub mod rows;
pub mod run_tally;
pub mod settings;
pub mod sheet;
pub mod statistics;
pub mod stored;
#[warn(missing_docs)]
pub mod summary;
pub mod tally;
pub mod text;

#[doc(hidden)]
pub use {folder_lock as claim, merge_seeds as pool, round_record as played};

/// A study has at most this many points, and so at most this many shards.
pub const MAX_POINTS: usize = 10_000;
