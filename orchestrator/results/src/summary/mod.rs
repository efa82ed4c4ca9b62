//! The contents of `summary.json`. Whatever a command did not measure is `None`, which is written
//! as `null`.

mod figures;
mod macros;
mod meters;
mod point;
mod risk;
mod shard;
mod sweep;

pub use figures::{
    Busiest, Estimate, Expected, Kind, Model, PerLostNode, PerRepair, PerUnitTime, Validation,
    Verdict,
};
pub use meters::{Cpu, Downloads, Flow, PeakMemory, Percentiles, Split, Traffic};
pub use point::{Point, Settings};
pub use risk::{Mttdl, RiskModel, Sampled};
pub use shard::Shard;
pub use sweep::{
    Advice, Cheapest, Decision, Difference, FORMAT, Folder, Input, Limits, Mode, Recommended,
    Summary,
};
