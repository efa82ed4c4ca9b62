//! Reads the files that users bring, as their editors and spreadsheets save them.

mod decimal;
pub mod exact;
mod grid;
mod left_out;
pub mod matrix;
pub mod price_matrix;
pub mod recording;
mod spaces;

mod times;
pub mod trace;

#[cfg(test)]
mod tests;
