//! Settings as a result folder stores them: scenario.toml, and each point's own.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use cellcache_results::settings;
use cellcache_results::summary::{self, Summary};
use cellcache_settings::{KEYS, Key, Role};
use toml::{Table, Value};

use crate::resolve::defaults;
use crate::written::values::{distinct, typed, unpack};
use crate::written::{RawSettings, numbers, paths};
use crate::{Point, Scenario};

/// Keeps the keys that repeat a run, from any folder.
pub fn repeatable(mut keys: Table) -> Result<Table> {
    keys.retain(|key, _| !cellcache_settings::is(key, |it| it.role == Role::Call));
    paths::map(&mut keys, paths::absolute)?;
    Ok(keys)
}

/// Makes scenario.toml. It has every key that all scenarios resolved alike, and the others as they were given.
pub fn study(given: &RawSettings, resolved: &[Table]) -> Result<Table> {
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

/// Returns what a scenario's points have in common. `resolved` is its repeatable keys.
pub fn shared_settings(scenario: &Scenario, resolved: &Table) -> Result<summary::Settings> {
    let mut settings = shared_keys(resolved, scenario.file_bytes)?;
    if let Some(precision) = scenario.precision {
        settings.insert("precision".into(), precision.into());
    }
    Ok(settings)
}

/// This is the part of [`shared_settings`] that needs no scenario.
fn shared_keys(resolved: &Table, file_bytes: u64) -> Result<summary::Settings> {
    let mut settings = summary::Settings::new();
    let is_shared = |key: &&Key| key.is_of_a_point() && key.sweep.among_points().is_none();
    for key in KEYS.iter().filter(is_shared) {
        // Every point has these, whether they are set or not.
        let is_always_there = key.name.ends_with("_during_repair") || key.name == "cooperation";
        let default = defaults::of(key).filter(|_| is_always_there);
        let Some(value) = resolved.get(key.name).or(default.as_ref()) else {
            continue;
        };
        // Equal values must be spelled alike, or the same cell would pass for two.
        let value = match key.name {
            "contact_bytes" | "round_bytes" => numbers::overhead(key.name, &typed(value))?.into(),
            "time_unit" => numbers::seconds(key.name, &typed(value))?.into(),
            "size" => file_bytes.into(),
            _ => serde_json::to_value(value)?,
        };
        if is_always_there || Some(&value) != settings::implied(key).as_ref() {
            settings.insert(key.name.into(), value);
        }
    }
    if settings::policy_program(&settings).is_some() {
        settings.remove("threshold");
    }
    if settings.contains_key("area") {
        settings.entry("wrap".into()).or_insert(false.into());
    }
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

/// Turns a shard's scenario.toml into that of the whole study.
pub fn without_shard(scenario: &str) -> Result<String> {
    let mut keys: Table = scenario.parse().context("it was changed; restore it")?;
    keys.remove("shard");
    Ok(keys.to_string())
}

/// Cuts each path in a point's settings down to its file's name, which is the same on any machine.
pub fn without_folders(settings: &summary::Settings) -> Result<Table> {
    let mut keys = Table::try_from(settings)?;
    paths::map(&mut keys, |path| {
        path.file_name().map_or(path, Path::new).into()
    })?;
    Ok(keys)
}

/// Gives each point its `settings`, from the folder's scenario.toml, if the summary has none. Such
/// a folder has one scenario. None of the files that it names is opened.
pub fn fill_settings(folder: &Path, summary: &mut Summary) -> Result<()> {
    if summary
        .points
        .iter()
        .all(|point| !point.settings.is_empty())
    {
        return Ok(());
    }
    let path = folder.join("scenario.toml");
    let misfit = format!(
        "{} does not fit the summary beside it; restore the file",
        path.display()
    );
    let keys = defaults::spell_out(RawSettings::read(&path)?.keys, &mut Vec::new())?;
    ensure!(defaults::settings(&keys).is_ok(), misfit);
    let codes = Vec::from_iter(keys.get("code").map_or(&[][..], unpack).iter().map(typed));
    let shared = shared_keys(&repeatable(keys)?, summary.file_bytes)?;

    // A point names an alist as it was typed, and the scenario by its absolute path.
    let names = distinct(summary.points.iter().map(|point| point.code.clone()));
    ensure!(names.len() == codes.len(), misfit);
    for point in &mut summary.points {
        let mut own = shared.clone();
        own.extend(settings::of(point));
        for (name, code) in names.iter().zip(&codes) {
            if *name == point.code && name.starts_with("alist:") {
                own.insert("code".into(), code.clone().into());
            }
        }
        point.settings = own;
        point.file_bytes = Some(summary.file_bytes);
    }
    Ok(())
}
