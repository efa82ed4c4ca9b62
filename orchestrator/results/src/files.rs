//! Whole files that are written in one go, and never over something that the user would miss.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};

/// Says why `path` could not be written, and what to do.
pub fn write_error(path: &Path, error: &std::io::Error) -> anyhow::Error {
    let is_full = matches!(
        error.kind(),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
    );
    let advice = if is_full {
        "; the disk is full: free some space, then go on with --resume"
    } else {
        ""
    };
    anyhow!("cannot write {}: {error}{advice}", path.display())
}

/// A draft is the next version of a file. It takes the file's place at once, so that a crash or a
/// full disk leaves the old one whole.
pub struct Draft {
    pub file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    pub fn new(target: &Path) -> std::io::Result<Self> {
        // Writing through a link keeps the link.
        let target = target.canonicalize().unwrap_or_else(|_| target.into());
        let path = target.with_added_extension(format!("{}.part", std::process::id()));
        Ok(Self {
            file: File::create(&path)?,
            path,
            target,
        })
    }

    pub fn commit(self) -> std::io::Result<()> {
        std::fs::rename(&self.path, &self.target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

pub fn replace(path: &Path, fill: impl FnOnce(&mut File) -> std::io::Result<()>) -> Result<()> {
    let attempt = || {
        let mut draft = Draft::new(path)?;
        fill(&mut draft.file)?;
        draft.commit()
    };
    attempt().map_err(|error| write_error(path, &error))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, |file| file.write_all(bytes))
}

/// Refuses a target that cannot be written, or that holds something other than `bytes` unless
/// `force` is set.
pub fn check_target(key: &str, path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    let shown = path.display();
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    ensure!(
        folder.is_none_or(Path::is_dir),
        "{key} = {shown}: its folder does not exist; make it first"
    );
    if let Ok(existing) = path.metadata() {
        ensure!(
            existing.is_file(),
            "{key} = {shown} is not a regular file; name a file"
        );
        let is_same = || {
            existing.len() == bytes.len() as u64
                && std::fs::read(path).is_ok_and(|old| old == bytes)
        };
        ensure!(
            force || existing.len() == 0 || is_same(),
            "{key} = {shown} holds other data; choose another path, or add --force"
        );
    }
    Draft::new(path)
        .map(drop)
        .map_err(|error| write_error(path, &error))
}
