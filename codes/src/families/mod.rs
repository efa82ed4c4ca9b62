//! The built-in codes. A planner reaches one by downcasting a [`Code`](crate::Code).

mod clay;
mod common;
mod fetched;
mod ldpc;
mod linear;
mod lrc;
mod mbr;
mod msr;
mod msr_hr;
mod rs;

pub use clay::Clay;
pub use ldpc::Ldpc;
pub use linear::Linear;
pub use lrc::Lrc;
pub use mbr::Mbr;
pub use msr::Msr;
pub use msr_hr::HighRateMsr;
pub use rs::ReedSolomon;
