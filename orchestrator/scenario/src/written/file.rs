//! Reading a scenario file.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cellcache_results::text;
use cellcache_settings::{Key, Role};
use toml::{Spanned, Table, Value};

use super::flags::TRUST;
use super::raw_settings::RawSettings;
use super::{keys, paths};

/// These are keys with the place of each value. Its text tells 1e4 and 10.000 from what they are rounded to.
type Written = BTreeMap<String, Spanned<Value>>;

#[derive(serde::Deserialize)]
struct Cases {
    #[serde(default, alias = "Case", alias = "CASE")]
    case: Vec<Written>,
}

/// Returns the line, from 1, that holds this byte.
fn line_of(text: &str, byte: usize) -> usize {
    1 + text
        .get(..byte)
        .map_or(0, |before| before.matches('\n').count())
}

fn syntax_error(text: &str, error: &toml::de::Error) -> anyhow::Error {
    let line = error.span().map_or(1, |span| line_of(text, span.start));
    let content = text.lines().nth(line - 1).unwrap_or_default().trim();
    // The library's words for a number that is too large name its own types.
    let is_overflow = ["i64", "u64", "i128", "overflow"]
        .iter()
        .any(|word| error.message().contains(word));
    if is_overflow {
        return anyhow!("line {line}: the number in {content:?} is too large; lower it");
    }
    if content.contains('\u{a0}') {
        return anyhow!(
            "line {line} holds a no-break space, as text copied from a page may; type a plain space"
        );
    }
    anyhow!(
        "line {line}: {} in {content:?}; write key = value, with text in straight quotes, a \
         decimal point, and [a, b] for a list",
        error.message().trim()
    )
}

/// Says where a file belongs that was given in the place of a scenario.
fn other_kind(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_str()?.to_lowercase().as_str() {
        "alist" => Some("give a matrix as --code alist:PATH"),
        "mtx" | "qc" => Some("give a matrix as --code parity:PATH or qc:PATH"),
        "csv" | "tsv" | "avt" => Some(
            "give a trace with --trace, prices with --price-matrix, or a code as --code \
             generator:PATH",
        ),
        "json" | "yaml" | "yml" | "html" => {
            Some("the scenario of a run is the scenario.toml in its folder")
        }
        _ => None,
    }
}

impl RawSettings {
    /// Paths in the file are relative to it.
    pub fn read(path: &Path) -> Result<Self> {
        let read = text::read(path).and_then(|text| Self::from_toml(&text));
        if let (Err(_), Some(advice)) = (&read, other_kind(path)) {
            bail!(
                "{} is not a scenario, which is a TOML file; {advice}",
                path.display()
            );
        }
        let mut given = read.with_context(|| format!("scenario {}", path.display()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        for keys in given.tables_mut() {
            paths::map(keys, |inner| folder.join(inner))?;
        }
        given.source = Some(path.into());
        Ok(given)
    }

    /// Takes settings that a command or a summary gives. A null leaves its key out.
    pub fn from_json(mut json: serde_json::Value) -> Result<Self> {
        if let Some(keys) = json.as_object_mut() {
            keys.retain(|_, value| !value.is_null());
        }
        Self::from_toml(&toml::to_string(&json)?)
    }

    /// Lays these flags over a scenario file. With `--resume` and no file, that is the
    /// interrupted run's own.
    pub fn over(self, file: Option<&Path>) -> Result<Self> {
        if let Some(file) = file {
            return Ok(self.over_file(Self::read(file)?));
        }
        let Some(out) = self.path("out").filter(|_| self.is_set("resume")) else {
            return Ok(self);
        };
        let own = out.join("scenario.toml");
        if !own.exists() {
            // With settings of its own, one command can both start a run and resume it.
            let starts_a_run = |key: &Key| {
                !key.may_change_on_resume()
                    || key.role == Role::Network
                    || key.name == "write_trace"
            };
            ensure!(
                self.key_names()
                    .any(|key| cellcache_settings::is(key, starts_a_run)),
                "{} holds no run to resume; give the folder that has its scenario.toml",
                out.display()
            );
            return Ok(self);
        }
        let mut earlier = Self::read(&own)?;
        // The rounds of a run without a precision were its length, and no cap.
        if self.is_set("precision") && !earlier.is_set("precision") {
            earlier.keys.remove("rounds");
        }
        Ok(self.over_file(earlier))
    }

    pub fn from_toml(text: &str) -> Result<Self> {
        ensure!(
            !text.trim().is_empty(),
            "it is empty; leave it out to run the defaults"
        );
        let plain: Table = text.parse().map_err(|error| syntax_error(text, &error))?;
        for (name, value) in &plain {
            let is_tables = value
                .as_array()
                .is_some_and(|items| items.iter().any(Value::is_table));
            if is_case(name) {
                let are_all_tables = value
                    .as_array()
                    .is_some_and(|items| items.iter().all(Value::is_table));
                ensure!(
                    are_all_tables,
                    "start each case with the line [[case]], in double brackets"
                );
            } else if value.is_table() || is_tables {
                bail!(
                    "{name} is a section or a table, and a scenario has only [[case]] tables; \
                     write each setting as key = value"
                );
            }
        }
        let mut top: Written = toml::from_str(text).map_err(|error| syntax_error(text, &error))?;
        top.retain(|name, _| !is_case(name));
        let cases: Cases = toml::from_str(text).map_err(|error| syntax_error(text, &error))?;

        let mut given = Self::default();
        given.keys = checked(text, top, &mut given.notes)?;
        for (number, case) in (1..).zip(cases.case) {
            let keys = checked(text, case, &mut given.notes)?;
            let is_for_all = |key: &&String| !cellcache_settings::is(key, Key::may_differ_by_case);
            if let Some(key) = keys.keys().find(is_for_all) {
                bail!(
                    "case {number}: {key} is for the whole study; put it above the first [[case]]"
                );
            }
            given.cases.push(keys);
        }
        Ok(given)
    }
}

fn is_case(name: &str) -> bool {
    ["case", "Case", "CASE"].contains(&name)
}

fn checked(text: &str, written: Written, notes: &mut Vec<String>) -> Result<Table> {
    let mut table = Table::new();
    for (name, value) in written {
        let key = name.trim().to_lowercase().replace('-', "_");
        let line = line_of(text, value.span().start);
        ensure!(
            key != TRUST,
            "line {line}: a file cannot vouch for its own programs; remove {name}, and give the \
             flag --trust-programs"
        );
        let Some(entry) = cellcache_settings::find(&key) else {
            bail!(
                "line {line}: unknown key {name:?}; the nearest valid key is {}",
                keys::nearest(&key)
            );
        };
        let as_written = text.get(value.span()).unwrap_or_default();
        let value = keys::checked(entry, value.into_inner(), as_written, notes)
            .with_context(|| format!("line {line}: {key} = {as_written}"))?;
        ensure!(
            table.insert(key.clone(), value).is_none(),
            "the key {key} is set twice"
        );
    }
    Ok(table)
}
