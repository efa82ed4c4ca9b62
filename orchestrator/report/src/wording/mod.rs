//! The sentences of a report: the answer, its caveats, the notes and the captions.

pub mod advice;
pub mod answer;
pub mod captions;
pub mod caveats;
pub mod digest;
pub mod facts;
pub mod names;
mod paragraph;
pub mod run_notes;
