//! Settings as a result folder stores them: scenario.toml, and each point's own.

use std::path::Path;

use anyhow::{Context, Result};
use cellcache_results::summary;
use toml::{Table, Value};

use crate::given::Given;
use crate::{Point, Scenario, Settings, paths, sweeps};

/// A repeat must overwrite nothing that the run wrote.
const NOT_REPEATED: [&str; 7] = [
    "out",
    "recover",
    "write_trace",
    "resume",
    "force",
    "json",
    "details",
];
/// These have no bearing on one point's results.
const NOT_OF_A_POINT: [&str; 10] = [
    "shard",
    "planner_timeout",
    "listen",
    "certs",
    "nodes",
    "join_timeout",
    "no_transfers",
    "max_storage",
    "max_undecodable",
    "min_mttdl",
];

impl Settings {
    /// Only what is set.
    pub(crate) fn to_table(&self) -> Result<Table> {
        let mut table = Table::try_from(self).context("cannot write the settings as TOML")?;
        table.retain(|_, value| {
            value.as_bool() != Some(false) && !value.as_array().is_some_and(Vec::is_empty)
        });
        Ok(table)
    }
}

/// The keys that repeat a run, from any folder.
pub fn repeatable(mut keys: Table) -> Result<Table> {
    keys.retain(|key, _| !NOT_REPEATED.contains(&key));
    paths::map(&mut keys, paths::absolute)?;
    Ok(keys)
}

/// scenario.toml: every key that all scenarios resolved alike, and the others as they were given.
pub fn study(given: &Given, resolved: &[Table]) -> Result<Table> {
    let mut stored = repeatable(given.keys.clone())?;
    if let [only] = resolved
        && given.cases.is_empty()
    {
        return Ok(only.clone());
    }
    for (key, value) in &resolved[0] {
        if resolved.iter().all(|other| other.get(key) == Some(value)) {
            stored.insert(key.clone(), value.clone());
        }
    }
    // Such as devices beside a trace.
    stored.retain(|key, _| resolved.iter().any(|keys| keys.contains_key(key)));
    let mut cases = Vec::new();
    for case in &given.cases {
        cases.push(Value::Table(repeatable(case.clone())?));
    }
    if !cases.is_empty() {
        stored.insert("case".into(), Value::Array(cases));
    }
    Ok(stored)
}

/// What a scenario's points have in common. `resolved` is its repeatable keys.
pub fn shared_settings(scenario: &Scenario, resolved: &Table) -> Result<summary::Settings> {
    let mut settings = shared_keys(resolved, scenario.file_bytes)?;
    if let Some(precision) = scenario.precision {
        settings.insert("precision".into(), precision.into());
    }
    Ok(settings)
}

/// The part of [`shared_settings`] that needs no scenario.
pub fn shared_keys(resolved: &Table, file_bytes: u64) -> Result<summary::Settings> {
    let mut settings = summary::Settings::new();
    for (key, value) in resolved {
        let is_swept_inside =
            ["code", "planner", "placement", "delta", "cost_bs"].contains(&key.as_str());
        if !is_swept_inside && !NOT_OF_A_POINT.contains(&key.as_str()) {
            settings.insert(key.clone(), serde_json::to_value(value)?);
        }
    }
    // Equal values must be spelled alike, or the same cell would pass for two.
    if settings.contains_key("size") {
        settings.insert("size".into(), file_bytes.into());
    }
    for (key, _) in sweeps::KEYS
        .iter()
        .filter(|(key, _)| key.ends_with("_during_repair"))
    {
        settings.entry(key.to_string()).or_insert(0.0.into());
    }
    if settings.contains_key("area") {
        settings.entry("wrap".into()).or_insert(false.into());
    }
    settings
        .entry("cooperation".into())
        .or_insert("alone".into());
    Ok(settings)
}

pub fn point_settings(point: &Point, shared: &summary::Settings) -> Result<summary::Settings> {
    let code = paths::map_code(&point.code, paths::absolute)?;
    let planner = paths::map_planners(&point.planner.to_string(), paths::absolute)?;
    let mut settings = shared.clone();
    settings.insert("code".into(), code.into());
    settings.insert("planner".into(), planner.into());
    settings.insert("placement".into(), point.placement.to_string().into());
    settings.insert("slots".into(), point.cache.slots().into());
    settings.insert("delta".into(), point.delta.into());
    settings.insert("cost_bs".into(), point.prices.bs.into());
    Ok(settings)
}

/// A shard's scenario.toml as the whole study's.
pub fn without_shard(scenario: &str) -> Result<String> {
    let mut keys: Table = scenario.parse().context("it was changed; restore it")?;
    keys.remove("shard");
    Ok(keys.to_string())
}

/// A point's settings with every path cut down to its file's name, as they are on any machine.
pub fn without_folders(settings: &summary::Settings) -> Result<Table> {
    let mut keys = Table::try_from(settings)?;
    paths::map(&mut keys, |path| {
        path.file_name().map_or(path, Path::new).into()
    })?;
    Ok(keys)
}
