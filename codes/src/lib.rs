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

mod bits;
mod cache;
mod code;
mod dense;
mod error;
pub mod field;
mod ldpc;
mod loss;
mod msr_hr;
mod placement;
mod plan;
mod program;
mod spec;

pub use cache::{Cache, Encoded};
pub use code::{Planner, Shape};
pub use error::Error;
pub use ldpc::{ParityCheck, Weights};
pub use loss::Prices;
pub use placement::Placement;
pub use plan::{Combination, Draft, Fetch, Plan, Slot, Source, Symbol};
pub use program::{Program, Runner};
pub use spec::CodeSpec;
