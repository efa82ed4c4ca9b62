//! Whole files that are written in one go, and never over something that the user would miss.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};

use crate::churn::{Cell, Stay};
use crate::pace::Pace;
use crate::scenario::Scenario;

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

/// The next version of a file. It takes the file's place at once, so that a crash or a full disk
/// leaves the old one whole.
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
    let (shown, folder) = (
        path.display(),
        path.parent()
            .filter(|parent| !parent.as_os_str().is_empty()),
    );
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

/// The path and text for `--write-trace`: every stay that begins within the run.
pub async fn trace(scenario: &Scenario) -> Result<Option<(&Path, String)>> {
    const MAX_BYTES: usize = 256 << 20;
    let Some(path) = &scenario.settings.write_trace else {
        return Ok(None);
    };
    let point = scenario.groups[0].lead();
    let mut cell = Cell::new(&scenario.churn, point.cache.slots(), point.delta);
    let mut stays = scenario.churn.stays(point.delta).enumerate().peekable();
    let mut text = String::from("device,arrival,departure\n");
    let mut pace = Pace::new();
    for _ in 0..scenario.rounds {
        let has_run_out = pace.next_round(&mut cell).await.is_none();
        cell.assign();
        while let Some((device, Stay { arrival, departure })) =
            stays.next_if(|(_, stay)| stay.arrival <= cell.now())
        {
            writeln!(
                text,
                "{device},{arrival},{}",
                if departure.is_finite() {
                    departure.to_string()
                } else {
                    String::new()
                }
            )?;
            ensure!(
                text.len() <= MAX_BYTES,
                "write_trace would be past its limit of 256 MiB; play fewer rounds"
            );
            pace.pause().await;
        }
        if has_run_out {
            break;
        }
    }
    check_target(
        "write_trace",
        path,
        text.as_bytes(),
        scenario.settings.force,
    )?;
    Ok(Some((path, text)))
}
