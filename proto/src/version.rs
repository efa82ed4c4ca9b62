//! What both ends must agree on before they can read a frame.

/// The version of the messages. Programs of different versions refuse each other.
pub const VERSION: u16 = 1;
/// The largest body.
pub const MAX_FRAME: usize = 4 << 20;
