//! The matrix files that define a code, other than alist.

mod brackets;
mod column_blocks;
mod elements;
mod entries;
pub mod generator;
mod names;
mod number;
pub mod parity;
pub mod qc;
mod several;
mod source_code;
mod stated_field;
mod table;

#[cfg(test)]
mod tests;
