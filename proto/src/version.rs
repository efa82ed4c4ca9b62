//! What both ends must agree on before they can read a frame.

/// The version of the messages. Programs of different versions refuse each other.
pub const VERSION: u16 = 1;
/// The size of the largest body of a frame, in bytes.
pub const MAX_FRAME: usize = 4 << 20;
