//! The commands other than `run`, `simulate` and `model`, which are one [`sweep`](crate::sweep).

pub mod advise;
pub mod certs;
pub mod compare;
pub mod design;
pub mod explain;
pub mod merge;
pub mod rebuild;
pub mod reproduce;
