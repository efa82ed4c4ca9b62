//! The report page.

pub mod page;
pub mod report;
