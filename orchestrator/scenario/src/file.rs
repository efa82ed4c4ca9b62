//! Scenario files: reading one, laying flags over it, and writing the resolved one.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cellcache_results::text;
use toml::{Spanned, Table, Value};

use crate::paths::alist_path;
use crate::{Settings, keys};

/// The line, from 1, that holds this byte.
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
        "csv" | "tsv" | "avt" => Some("give a trace with --trace, or prices with --price-matrix"),
        "json" | "yaml" | "yml" | "html" => {
            Some("the scenario of a run is the scenario.toml in its folder")
        }
        _ => None,
    }
}

impl Settings {
    pub fn from_toml(text: &str) -> Result<Self> {
        ensure!(
            !text.trim().is_empty(),
            "it is empty; leave it out to run the defaults"
        );
        let plain: Table = text.parse().map_err(|error| syntax_error(text, &error))?;
        if let Some((name, _)) = plain.iter().find(|(_, value)| value.is_table()) {
            bail!(
                "{name} is a section or a table, and a scenario has none; write each setting as \
                 key = value"
            );
        }
        // The text of a value tells 1e4 and 10.000 from what they are rounded to.
        let written: BTreeMap<String, Spanned<Value>> =
            toml::from_str(text).map_err(|error| syntax_error(text, &error))?;
        let flags = keys::all();
        let mut table = Table::new();
        for (name, value) in written {
            let key = name.trim().to_lowercase().replace('-', "_");
            let line = line_of(text, value.span().start);
            let Some(flag) = flags.iter().find(|flag| flag.get_id() == key.as_str()) else {
                bail!(
                    "line {line}: unknown key {name:?}; the nearest valid key is {}",
                    keys::nearest(&key)
                );
            };
            let as_written = text.get(value.span()).unwrap_or_default();
            let value = keys::checked(flag, value.into_inner(), as_written)
                .with_context(|| format!("line {line}: {key} = {as_written}"))?;
            ensure!(
                table.insert(key.clone(), value).is_none(),
                "the key {key} is set twice"
            );
        }
        Ok(table.try_into()?)
    }

    /// Only what is set.
    fn to_table(&self) -> Result<Table> {
        let mut table = Table::try_from(self).context("cannot write the settings as TOML")?;
        table.retain(|_, value| {
            value.as_bool() != Some(false) && !value.as_array().is_some_and(Vec::is_empty)
        });
        Ok(table)
    }

    /// These flags, laid over a scenario file. With `--resume` and no file, that is the interrupted
    /// run's own.
    pub fn over(self, file: Option<&Path>) -> Result<Self> {
        self.check_paths()?;
        let resumed = self
            .out
            .as_ref()
            .filter(|_| self.resume)
            .map(|out| out.join("scenario.toml"));
        let Some(path) = file.or(resumed.as_deref().filter(|path| path.exists())) else {
            // With settings of its own, one command can both start a run and resume it.
            let is_for_resuming = |key: &String| {
                ["out", "resume", "rounds", "recover", "force", "json"].contains(&&**key)
            };
            if let Some(out) = self.out.as_ref().filter(|_| self.resume) {
                ensure!(
                    !self.to_table()?.keys().all(is_for_resuming),
                    "{} holds no run to resume; give the folder that has its scenario.toml",
                    out.display()
                );
            }
            return Ok(self);
        };
        let read = text::read(path).and_then(|text| Self::from_toml(&text));
        if let (Err(_), Some(advice)) = (&read, other_kind(path)) {
            bail!(
                "{} is not a scenario, which is a TOML file; {advice}",
                path.display()
            );
        }
        let mut base = read.with_context(|| format!("scenario {}", path.display()))?;
        base.map_paths(|inner| path.parent().unwrap_or(Path::new("")).join(inner))?;
        // A flag also wins over the keys that it excludes.
        if self.file.is_some() || self.size.is_some() {
            base.file = None;
            base.size = None;
        }
        let mut table = base.to_table()?;
        table.extend(self.to_table()?);
        Ok(Self {
            source: Some(path.into()),
            ..table.try_into()?
        })
    }

    /// Each file that the run reads, with the key that names it.
    pub fn input_paths(&self) -> Vec<(&'static str, &Path)> {
        let named = [
            ("scenario", &self.source),
            ("trace", &self.trace),
            ("price_matrix", &self.price_matrix),
            ("file", &self.file),
        ];
        let mut paths: Vec<_> = named
            .into_iter()
            .filter_map(|(key, path)| Some((key, path.as_deref()?)))
            .collect();
        paths.extend(
            self.code
                .iter()
                .filter_map(|code| Some(("alist", Path::new(alist_path(&code.0)?)))),
        );
        paths
    }

    /// A file that repeats the run from any folder, and overwrites nothing that the run wrote.
    pub fn to_repeatable_toml(&self) -> Result<String> {
        let mut repeatable = Self {
            out: None,
            recover: None,
            write_trace: None,
            resume: false,
            force: false,
            json: false,
            ..self.clone()
        };
        repeatable.map_paths(|path| path.canonicalize().unwrap_or_else(|_| path.into()))?;
        Ok(repeatable.to_table()?.to_string())
    }
}
