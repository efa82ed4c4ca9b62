//! The QUIC endpoint, and the socket below it that meters and shapes every datagram.

pub mod dns;
pub mod endpoint;
pub mod losses;
pub mod meter;
pub mod send_batching;
pub mod shaper;
pub mod socket;
