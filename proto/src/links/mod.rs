//! The settings of a link: its rate, delay and loss, and what its connection is for.

pub mod link;
pub mod shape;
