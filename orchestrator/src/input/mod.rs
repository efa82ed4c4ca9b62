//! Reads the files that users bring, as their editors and spreadsheets save them.

mod grid;
pub mod price_matrix;
pub mod text;
mod times;
pub mod trace;

#[cfg(test)]
mod tests;
