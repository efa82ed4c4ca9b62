//! How tables, their cells and text are written, for the terminal and for the page.

pub mod cells;
pub mod markup;
pub mod table;
