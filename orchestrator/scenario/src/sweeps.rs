//! The sweep engine: it makes every combination of the settings that have several values.

use anyhow::{Result, ensure};
use cellcache_results::MAX_POINTS;
use cellcache_settings::{KEYS, Sweep};
use toml::{Table, Value};

use crate::written::values::shown;

/// This has one value for each setting that was swept.
#[derive(Clone)]
pub struct Combination {
    pub keys: Table,
    /// A message tells it from the others by this name.
    pub name: String,
}

/// Combines the lists of those settings to which `rank` gives a place. The lowest varies slowest.
pub fn combinations(
    mut keys: Table,
    name: String,
    rank: impl Fn(Sweep) -> Option<u8>,
) -> Result<Vec<Combination>> {
    let mut lists = Vec::new();
    for key in KEYS {
        if let (Some(rank), Some(Value::Array(values))) = (rank(key.sweep), keys.get_mut(key.name))
        {
            lists.push((rank, key.name, std::mem::take(values)));
        }
    }
    lists.sort_by_key(|list| list.0);
    check_count(
        lists
            .iter()
            .fold(1, |count, list| list.2.len().saturating_mul(count)),
    )?;
    let mut all = vec![Combination { keys, name }];
    for (_, key, values) in lists {
        let mut longer = Vec::new();
        for combination in &all {
            for value in &values {
                let Combination { mut keys, name } = combination.clone();
                keys.insert(key.into(), value.clone());
                let comma = if name.is_empty() { "" } else { ", " };
                let name = format!("{name}{comma}{key} = {}", shown(value));
                longer.push(Combination { keys, name });
            }
        }
        all = longer;
    }
    Ok(all)
}

pub fn check_count(points: usize) -> Result<()> {
    ensure!(
        points <= MAX_POINTS,
        "the sweep has {points} points or more, past the limit of {MAX_POINTS} points; split it"
    );
    Ok(())
}
