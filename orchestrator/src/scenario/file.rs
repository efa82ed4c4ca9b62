//! Scenario files: reading one, laying flags over it, and writing the resolved one.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use toml::{Table, Value};

use super::Settings;
use crate::input::text;

/// The path of an `alist:PATH` code.
pub fn alist_path(code: &str) -> Option<&str> {
    code.split_once(':').filter(|(family, _)| family.trim().eq_ignore_ascii_case("alist")).map(|(_, path)| path.trim())
}

fn known_keys() -> Vec<String> {
    let command = Settings::augment_args(clap::Command::new(""));
    command.get_arguments().map(|argument| argument.get_id().to_string()).collect()
}

impl Settings {
    pub fn from_toml(text: &str) -> Result<Self> {
        ensure!(!text.trim().is_empty(), "it is empty; leave it out to run the defaults");
        let written: Table = text.parse().map_err(|error: toml::de::Error| {
            let line = error.span().and_then(|span| text.get(..span.start)).map_or(0, |before| before.matches('\n').count());
            anyhow!(
                "line {}: {} in {:?}; write key = value, with text in straight quotes, a decimal point, and [a, b] for a list",
                line + 1,
                error.message().trim(),
                text.lines().nth(line).unwrap_or_default().trim()
            )
        })?;
        let (known, mut table) = (known_keys(), Table::new());
        for (name, mut value) in written {
            let key = name.trim().to_lowercase().replace('-', "_");
            if !known.contains(&key) {
                let nearest = known.iter().max_by(|a, b| strsim::jaro(a, &key).total_cmp(&strsim::jaro(b, &key)));
                bail!("unknown key {name:?}; the nearest valid key is {}", nearest.map_or("", String::as_str));
            }
            match (key.as_str(), &mut value) {
                ("departure", Value::String(mode)) => *mode = mode.trim().to_lowercase(),
                ("delta" | "cost_bs", Value::String(list)) => {
                    if let Some((whole, part)) =
                        list.split_once(',').filter(|(a, b)| [a, b].iter().all(|n| n.parse::<u64>().is_ok()))
                    {
                        bail!("{key} = {list:?} could be one number or two; write {whole}.{part} or [{whole}, {part}]");
                    }
                }
                _ => {}
            }
            let alone = Table::from_iter([(key.clone(), value.clone())]).try_into::<Self>();
            alone.map_err(|error| anyhow!("{key} = {value}: {}", error.message().trim()))?;
            ensure!(table.insert(key.clone(), value).is_none(), "the key {key} is set twice");
        }
        Ok(table.try_into()?)
    }

    /// Only what is set.
    fn to_table(&self) -> Result<Table> {
        let mut table = Table::try_from(self).context("a path is not UTF-8, or a number is too large")?;
        table.retain(|_, value| value.as_bool() != Some(false) && !value.as_array().is_some_and(Vec::is_empty));
        Ok(table)
    }

    /// These flags, laid over a scenario file. With `--resume` and no file, that is the interrupted run's own.
    pub fn over(self, file: Option<&Path>) -> Result<Self> {
        let resumed = self.out.as_ref().filter(|_| self.resume).map(|out| out.join("scenario.toml"));
        let Some(path) = file.or(resumed.as_deref().filter(|path| path.exists())) else { return Ok(self) };
        let read = text::read(path).and_then(|text| Self::from_toml(&text));
        let mut base = read.with_context(|| format!("scenario {}", path.display()))?;
        base.map_paths(|inner| path.parent().unwrap_or(Path::new("")).join(inner));
        // A flag also wins over the keys that it excludes.
        if self.file.is_some() || self.size.is_some() {
            (base.file, base.size) = (None, None);
        }
        let mut table = base.to_table()?;
        table.extend(self.to_table()?);
        Ok(Self { source: Some(path.into()), ..table.try_into()? })
    }

    fn map_paths(&mut self, map: impl Fn(&Path) -> PathBuf) {
        let Self { trace, price_matrix, file, recover, certs, out, write_trace, .. } = self;
        for path in [trace, price_matrix, file, recover, certs, out, write_trace].into_iter().flatten() {
            *path = map(path);
        }
        for code in &mut self.code {
            if let Some(path) = alist_path(&code.0) {
                code.0 = format!("alist:{}", map(Path::new(path)).display());
            }
        }
    }

    /// Each file that the run reads, with the key that names it.
    pub fn input_paths(&self) -> Vec<(&'static str, &Path)> {
        let named = [
            ("scenario", &self.source),
            ("trace", &self.trace),
            ("price_matrix", &self.price_matrix),
            ("file", &self.file),
        ];
        let mut paths: Vec<_> = named.into_iter().filter_map(|(key, path)| Some((key, path.as_deref()?))).collect();
        paths.extend(self.code.iter().filter_map(|code| Some(("alist", Path::new(alist_path(&code.0)?)))));
        paths
    }

    /// A file that repeats the run from any folder, and overwrites nothing that the run wrote.
    pub fn to_repeatable_toml(&self) -> Result<String> {
        let (out, recover, write_trace, resume, force, json) = Default::default();
        let mut repeatable = Self { out, recover, write_trace, resume, force, json, ..self.clone() };
        repeatable.map_paths(|path| path.canonicalize().unwrap_or_else(|_| path.into()));
        Ok(repeatable.to_table()?.to_string())
    }
}
