//! The settings as the user wrote them, in flags or in a scenario file.

mod file;
mod flags;
mod keys;
pub mod lists;
pub mod numbers;
pub mod paths;
mod raw_settings;
pub mod values;
pub mod words;

pub use keys::synonym;
pub use raw_settings::{RawSettings, Trust};
