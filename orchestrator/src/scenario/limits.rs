//! The stated limits.

use anyhow::{Result, ensure};

pub const MAX_POINTS: usize = 10_000;
pub const MAX_SLOTS: usize = 4096;
pub const MAX_DEVICES: usize = 1_000_000;
pub const MAX_ROUNDS: u32 = 100_000_000;
/// Arrivals, and separately downloads, expected in one round.
pub const MAX_EVENTS_PER_ROUND: f64 = 1e7;
const MAX_PRICE: f64 = 1e12;

/// Returns `value` if it lies from `least` to `most`.
pub fn within<T: PartialOrd + std::fmt::Display + Copy>(key: &str, value: T, least: T, most: T) -> Result<T> {
    let nearest = if value > most { most } else { least };
    ensure!(
        least <= value && value <= most,
        "{key} = {value} must be {least} to {most}; the nearest valid value is {nearest}"
    );
    Ok(value)
}

pub fn check_price(key: &str, price: f64) -> Result<f64> {
    within(key, price + 0.0, 0.0, MAX_PRICE)
}
