//! Erasure codes over GF(2^8), their placement on slots, and planners that repair a lost slot.
//!
//! The crate has no I/O, clock or async. Every code produces the same [`Plan`]: what to fetch from
//! whom, and a linear [`Program`] that turns the answers into the result. Whoever executes a plan
//! need not know the code.
//!
//! ```
//! use cellcache_codes::{Cache, CodeSpec, Placement, Planner, Prices, Slot, Source};
//!
//! let cache = Cache::new(&CodeSpec::parse("msr:6,3,5")?, 6, Placement::Contiguous, 0)?;
//! let file = b"any bytes at all, of any length";
//! let encoded = cache.encode(file);
//!
//! // Slots 1 and 4 are vacant. The newcomer of slot 1 needs five helpers, and only four are left.
//! let vacant = [false, true, false, false, true, false];
//! let prices = Prices::uniform(6, 1.0, 12.0);
//! let plan = cache.repair(Planner::Paper, Slot(1), &vacant, &prices)?.finish()?;
//! assert_eq!(plan.fetches.len(), 5);
//! assert_eq!(plan.fetches[4].source, Source::BaseStation);
//! assert_eq!(encoded.execute(&plan), encoded.symbols(&cache.symbols_of(Slot(1))));
//! # Ok::<(), cellcache_codes::Error>(())
//! ```
//!
//! # Codes and planners
//!
//! A [`Code`] offers its structure and its arithmetic, and knows no planner. A [`RepairPlanner`]
//! uses that structure to choose what to fetch. The [`Register`] gives both their names, and takes
//! further ones from other crates. The built-in ones are in [`families`] and [`planners`].

// Each group of modules uses only itself and the groups above it.

// Arithmetic.
mod bits;
mod error;
pub mod field;
mod index;
mod program;

// What codes and planners talk about.
mod loss;
mod placement;
mod plan;
mod prices;
mod shape;

// Codes.
mod alist;
mod code;
pub mod families;
mod generator;
mod tanner;

// Planners.
mod planner;
pub mod planners;

// Both by name, and the entry point.
mod cache;
mod encoded;
mod planner_name;
mod register;
mod spec;
mod verify;

// Whole rounds.
mod cooperation;
mod repairer;

pub use cache::Cache;
pub use code::Code;
pub use cooperation::{Cooperation, Newcomer, Part, PlannedTurn, Turn};
pub use encoded::Encoded;
pub use error::Error;
pub use index::{Check, Packet, Slot, Symbol};
pub use loss::Loss;
pub use placement::Placement;
pub use plan::{Combination, Derivation, Draft, Fetch, Item, Plan, Source};
pub use planner::{Refusal, RepairPlanner};
pub use planner_name::{ExternalPlanner, Planner, RegisteredPlanner};
pub use prices::Prices;
pub use program::{Program, Runner};
pub use register::Register;
pub use repairer::{AskProgram, Repairer};
pub use shape::Shape;
pub use spec::CodeSpec;
pub use tanner::{ParityCheck, TannerGraph, Weights};
