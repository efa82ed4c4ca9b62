//! What is learnt while a scenario's files and values are read.

use std::path::Path;

use anyhow::{Context, Result};
use cellcache_results::summary::Input;
use cellcache_results::text;

#[derive(Default)]
pub struct Reading {
    /// The hash of each file.
    pub inputs: Vec<Input>,
    /// What the user should know about how something was read.
    pub notes: Vec<String>,
}

impl Reading {
    /// Reads a text file and keeps its hash. `role` says what it is for.
    pub fn file(&mut self, role: &str, path: &Path) -> Result<String> {
        let text = text::read(path).with_context(|| format!("{role} {}", path.display()))?;
        self.inputs.push(Input::new(role, text.as_bytes()));
        Ok(text)
    }

    /// The note has only the file's name, so it reads the same when the stored scenario is repeated
    /// from elsewhere.
    pub fn note_on(&mut self, kind: &str, path: &Path, note: &str) {
        let name = path.file_name().unwrap_or(path.as_os_str());
        self.notes
            .push(format!("{kind} {}: {note}", name.display()));
    }
}
