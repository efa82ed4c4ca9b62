//! The built-in codes. A planner reaches one by downcasting a [`Code`](crate::Code).

mod array;
mod common;
mod ldpc;
mod mbr;
mod msr;
mod msr_hr;
mod rs;

pub use ldpc::Ldpc;
pub use mbr::Mbr;
pub use msr::Msr;
pub use msr_hr::HighRateMsr;
pub use rs::ReedSolomon;
