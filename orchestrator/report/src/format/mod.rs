//! How tables, their cells and text are written, for the terminal and for the page.

pub mod cells;
pub mod table;
pub mod text;
