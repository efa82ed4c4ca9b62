//! The stated limits.

use anyhow::{Result, ensure};
pub use cellcache_results::MAX_POINTS;
use cellcache_results::numbers::setting;

pub const MAX_SLOTS: usize = 4096;
pub const MAX_COOPERATING_SLOTS: usize = 512;
pub const MAX_DEVICES: usize = 1_000_000;
pub const MAX_ROUNDS: u32 = 100_000_000;
/// Arrivals, and separately downloads, expected in one round.
pub const MAX_EVENTS_PER_ROUND: f64 = 1e7;
const MAX_PRICE: f64 = 1e12;

/// The least and the most of each setting that is a whole number.
pub fn whole_range(key: &str) -> Option<(u64, u64)> {
    match key {
        "slots" => Some((1, MAX_SLOTS as u64)),
        "devices" => Some((1, MAX_DEVICES as u64)),
        "rounds" => Some((1, MAX_ROUNDS.into())),
        // The largest whole number of TOML.
        "seed" => Some((0, i64::MAX as u64)),
        "datagram_bytes" => Some((1200, 8952)),
        "nodes" | "join_timeout" => Some((0, u32::MAX.into())),
        _ => None,
    }
}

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
