//! Formats that programs write as lines of words.

use anyhow::{Context, Result};

/// Returns each line that is neither empty nor a `#` comment, with its number.
pub fn of(text: &str) -> impl Iterator<Item = (u64, &str)> + Clone {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

pub fn number(word: &str) -> Result<f64> {
    let number = word.parse().ok().filter(|number: &f64| number.abs() < 1e18);
    number.with_context(|| format!("{word:?} is not a number, with a decimal point and below 1e18"))
}

pub fn numbers(line: &str) -> Result<Vec<f64>> {
    line.split_whitespace().map(number).collect()
}
