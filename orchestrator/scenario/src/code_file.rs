//! Codes that are named by a file, such as `generator:2:piggyback.csv`.

use std::fmt;
use std::path::Path;

use anyhow::{Context, Result};
use cellcache_codes::{CodeSpec, ParityCheck, Register};

use crate::input::matrix::{generator, parity, qc};

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Alist,
    Generator,
    Parity,
    QuasiCyclic,
}

impl FileKind {
    const ALL: [Self; 4] = [
        Self::Alist,
        Self::Generator,
        Self::Parity,
        Self::QuasiCyclic,
    ];

    /// Returns the word before the colon, and the file's role among a run's inputs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Alist => "alist",
            Self::Generator => "generator",
            Self::Parity => "parity",
            Self::QuasiCyclic => "qc",
        }
    }
}

pub struct CodeFile {
    pub kind: FileKind,
    /// α of a generator, or Z of a table of exponents.
    number: Option<u32>,
    pub path: String,
}

impl CodeFile {
    /// Returns `None` for a code that takes numbers.
    pub fn parse(code: &str) -> Option<Self> {
        let (family, rest) = code.split_once(':')?;
        let is_named = |kind: &FileKind| kind.name().eq_ignore_ascii_case(family.trim());
        let kind = FileKind::ALL.into_iter().find(is_named)?;
        if Register::current().has_family(kind.name()) {
            return None;
        }
        let mut file = Self {
            kind,
            number: None,
            path: rest.trim().into(),
        };
        if matches!(kind, FileKind::Generator | FileKind::QuasiCyclic)
            && let Some((number, path)) = rest.split_once(':')
            && let Ok(number) = number.trim().parse()
        {
            file.number = Some(number);
            file.path = path.trim().into();
        }
        Some(file)
    }

    pub(crate) fn with_path(self, path: &Path) -> Self {
        Self {
            path: path.display().to_string(),
            ..self
        }
    }

    /// The code in the file's `text`. `notes` gets what the user should know of how it was read.
    pub(crate) fn read(&self, text: &str, notes: &mut Vec<String>) -> Result<CodeSpec> {
        let mut read = || match self.kind {
            FileKind::Alist => {
                let (matrix, note) = ParityCheck::from_alist_with_note(text)?;
                notes.extend(note);
                Ok(CodeSpec::from_matrix(matrix))
            }
            FileKind::Generator => generator::read(text, self.number.unwrap_or(1), notes),
            FileKind::Parity => parity::read(text, notes).map(CodeSpec::from_matrix),
            FileKind::QuasiCyclic => qc::read(text, self.number, notes).map(CodeSpec::from_matrix),
        };
        read().with_context(|| format!("{} {}", self.kind.name(), self.path))
    }
}

impl fmt::Display for CodeFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number {
            Some(number) => write!(f, "{}:{number}:{}", self.kind.name(), self.path),
            None => write!(f, "{}:{}", self.kind.name(), self.path),
        }
    }
}
