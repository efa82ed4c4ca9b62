//! What the user sees while a command runs, and the status with which it ends.

pub mod console;
pub mod exit;
pub mod progress;
