//! The stated limits, other than those on the value of one setting.

use anyhow::{Result, ensure};
use cellcache_results::numbers::setting;
use cellcache_settings::MAX_PRICE;

pub const MAX_COOPERATING_SLOTS: usize = 512;
/// At most so many arrivals, and separately downloads, may be expected in one round.
pub const MAX_EVENTS_PER_ROUND: f64 = 1e7;

/// Returns `value` if it lies from `least` to `most`.
pub fn within(key: &str, value: f64, least: f64, most: f64) -> Result<f64> {
    let nearest = if value > most { most } else { least };
    ensure!(
        least <= value && value <= most,
        "{key} = {} must be {} to {}; the nearest valid value is {}",
        setting(value),
        setting(least),
        setting(most),
        setting(nearest)
    );
    Ok(value)
}

pub fn check_price(key: &str, price: f64) -> Result<f64> {
    within(key, price + 0.0, 0.0, MAX_PRICE)
}
