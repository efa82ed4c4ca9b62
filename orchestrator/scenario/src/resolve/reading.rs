//! What is learnt while a scenario's files and values are read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use cellcache_cell::Trace;
use cellcache_codes::{Cache, CodeSpec};
use cellcache_exec::ProgramFile;
use cellcache_results::prices::Overrides;
use cellcache_results::summary::Input;
use cellcache_results::text;

use crate::input::recording::Recording;
use crate::written::Trust;

#[derive(Default)]
pub struct Reading {
    /// This is the hash of each file.
    pub inputs: Vec<Input>,
    /// These tell the user how something was read.
    pub notes: Vec<String>,
    pub trust: Trust,
    // The scenarios of a study share what is dear to read or build.
    pub traces: BTreeMap<PathBuf, Arc<Trace>>,
    /// The key is the text of all that decides how a recording is read.
    pub recordings: BTreeMap<String, Arc<Recording>>,
    /// These are the recordings and ranges that have their notes.
    pub described: BTreeSet<String>,
    /// The key is the name that the results show.
    pub codes: BTreeMap<String, Arc<CodeSpec>>,
    /// The key is the text of all that decides a cache.
    pub caches: BTreeMap<String, Arc<Cache>>,
    /// The key is the program's role and its path.
    pub programs: BTreeMap<String, ProgramFile>,
    pub overrides: BTreeMap<String, Option<Arc<Overrides>>>,
}

impl Reading {
    /// Reads a text file and keeps its hash. `role` says what it is for.
    pub fn file(&mut self, role: &str, path: &Path) -> Result<String> {
        let text = text::read(path).with_context(|| format!("{role} {}", path.display()))?;
        self.add_input(Input::new(role, text.as_bytes()));
        Ok(text)
    }

    pub fn add_input(&mut self, input: Input) {
        if !self.inputs.contains(&input) {
            self.inputs.push(input);
        }
    }

    /// The note has only the file's name, so it reads the same when the stored scenario is repeated
    /// from elsewhere.
    pub fn note_on(&mut self, kind: &str, path: &Path, note: &str) {
        let name = path.file_name().unwrap_or(path.as_os_str());
        self.notes
            .push(format!("{kind} {}: {note}", name.display()));
    }
}
