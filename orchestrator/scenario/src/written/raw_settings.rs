//! What the user said, in flags or a file, before any default is filled in.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::de::DeserializeOwned;
use toml::Table;

use super::lists;
use super::values::{distinct, typed, unpack};

#[derive(Clone, Debug, Default)]
pub struct RawSettings {
    pub(crate) keys: Table,
    /// Each is laid over `keys`, and gives points of its own.
    pub(crate) cases: Vec<Table>,
    /// This is the scenario file.
    pub(crate) source: Option<PathBuf>,
    /// These say how values were read.
    pub(crate) notes: Vec<String>,
    pub(crate) trust: Trust,
}

/// This says which programs may run. Only the command line sets it: by naming the programs, or
/// with `--trust-programs`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trust {
    pub planners: bool,
    pub policies: bool,
}

/// Removes from `base` whatever `over` sets or excludes.
fn make_room(base: &mut Table, over: &Table) {
    let is_about_the_file = |key: &str| key == "file" || key == "size";
    let sets_the_file = over.keys().any(|key| is_about_the_file(key));
    let is_replaced = |key: &str| over.contains_key(key) || sets_the_file && is_about_the_file(key);
    base.retain(|key, _| !is_replaced(key));
}

impl RawSettings {
    pub(crate) fn tables_mut(&mut self) -> impl Iterator<Item = &mut Table> {
        [&mut self.keys].into_iter().chain(&mut self.cases)
    }

    /// Lays these flags over a file's keys, and over those of its cases too.
    pub(crate) fn over_file(self, mut file: Self) -> Self {
        for table in file.tables_mut() {
            make_room(table, &self.keys);
        }
        file.keys.extend(self.keys);
        file.notes.extend(self.notes);
        file.trust = self.trust;
        file
    }

    pub(crate) fn path(&self, key: &str) -> Option<&Path> {
        self.keys.get(key)?.as_str().map(Path::new)
    }

    /// Returns the keys that are set outside any case.
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.keys.keys().map(String::as_str)
    }

    pub fn has_cases(&self) -> bool {
        !self.cases.is_empty()
    }

    /// Returns those keys with their values, as [`from_json`](Self::from_json) takes them.
    pub fn to_json(&self) -> Result<serde_json::Map<String, serde_json::Value>> {
        Ok(serde_json::from_value(serde_json::to_value(&self.keys)?)?)
    }

    /// Lists the values of one such key, each in its usual spelling.
    pub fn values<T: DeserializeOwned>(&self, name: &str) -> Result<Vec<T>> {
        let mut values = Vec::new();
        if let Some((key, given)) = cellcache_settings::find(name).zip(self.keys.get(name)) {
            for word in unpack(given) {
                values.extend(lists::values(key, &typed(word), &mut Vec::new())?);
            }
        }
        Ok(toml::Value::Array(distinct(values)).try_into()?)
    }

    pub fn rounds(&self) -> Option<u64> {
        self.keys.get("rounds")?.as_integer()?.try_into().ok()
    }

    pub fn is_set(&self, key: &str) -> bool {
        self.keys
            .get(key)
            .is_some_and(|value| value.as_bool() != Some(false))
    }

    /// Lets the programs of stored settings run if those of `flags` may.
    pub fn trusted_as(mut self, flags: &Self) -> Self {
        self.trust = flags.trust;
        self
    }

    /// Returns the keys of each case, laid over those at the top, with the case's name.
    pub(crate) fn each_case(&self) -> Vec<(Table, String)> {
        let mut all = Vec::new();
        if self.cases.is_empty() {
            all.push((self.keys.clone(), String::new()));
        }
        for (number, case) in (1..).zip(&self.cases) {
            let mut keys = self.keys.clone();
            make_room(&mut keys, case);
            keys.extend(case.clone());
            all.push((keys, format!("case {number}")));
        }
        all
    }

    /// Returns a sentence for each key at the top that every case sets otherwise.
    pub(crate) fn overridden(&self) -> Vec<String> {
        let mut notes = Vec::new();
        for (key, value) in &self.keys {
            let is_overridden = |case: &Table| {
                case.get(key)
                    .is_some_and(|own| unpack(own) != unpack(value))
            };
            if !self.cases.is_empty() && self.cases.iter().all(is_overridden) {
                notes.push(format!(
                    "{key} above the cases has no effect, as every case has its own."
                ));
            }
        }
        notes
    }
}
