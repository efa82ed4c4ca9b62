//! Reads the kernel's files of numbers.

use std::path::Path;

/// Returns the number after `label`, on the first line of a file that begins with it.
pub fn number_in(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}
