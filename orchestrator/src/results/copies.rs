//! Whole files that are written in one go, and never over something that the user would miss.

use std::fmt::Write as _;
use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use crate::churn::{Cell, Stay};
use crate::scenario::Scenario;

/// Says why `path` could not be written, and what to do.
pub fn write_error(path: &Path, error: &std::io::Error) -> anyhow::Error {
    let is_full = matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge);
    let advice = if is_full { "; the disk is full: free some space, then go on with --resume" } else { "" };
    anyhow!("cannot write {}: {error}{advice}", path.display())
}

/// Replaces a file at once, so that a crash or a full disk leaves the old one whole.
pub fn replace(path: &Path, fill: impl FnOnce(&mut std::fs::File) -> std::io::Result<()>) -> Result<()> {
    // Writing through a link keeps the link.
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let draft = target.with_added_extension(format!("{}.part", std::process::id()));
    let written = std::fs::File::create(&draft).and_then(|mut file| fill(&mut file));
    written.and_then(|()| std::fs::rename(&draft, &target)).map_err(|error| {
        let _ = std::fs::remove_file(&draft);
        write_error(path, &error)
    })
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, |file| file.write_all(bytes))
}

/// Refuses a target that cannot be written, or that holds something other than `bytes` unless `force` is set.
pub fn check_target(key: &str, path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    let (shown, folder) = (path.display(), path.parent().filter(|parent| !parent.as_os_str().is_empty()));
    ensure!(folder.is_none_or(Path::is_dir), "{key} = {shown}: its folder does not exist; make it first");
    if let Ok(existing) = path.metadata() {
        ensure!(existing.is_file(), "{key} = {shown} is not a regular file; name a file");
        let is_same = || existing.len() == bytes.len() as u64 && std::fs::read(path).is_ok_and(|old| old == bytes);
        ensure!(
            force || existing.len() == 0 || is_same(),
            "{key} = {shown} holds other data; choose another path, or add --force"
        );
    }
    let probe = path.with_added_extension(format!("{}.part", std::process::id()));
    std::fs::write(&probe, []).and_then(|()| std::fs::remove_file(&probe)).map_err(|error| write_error(path, &error))
}

/// The path and text for `--write-trace`: every stay that begins within the run.
pub fn trace(scenario: &Scenario) -> Result<Option<(&Path, String)>> {
    const MAX_BYTES: usize = 256 << 20;
    let Some(path) = &scenario.settings.write_trace else { return Ok(None) };
    let point = scenario.groups[0].lead();
    let mut cell = Cell::new(&scenario.churn, point.cache.slots(), point.delta);
    let mut stays = scenario.churn.stays(point.delta).enumerate().peekable();
    let mut text = String::from("device,arrival,departure\n");
    for _ in 0..scenario.rounds {
        cell.advance();
        cell.assign();
        while let Some((device, Stay { arrival, departure })) = stays.next_if(|(_, stay)| stay.arrival <= cell.now()) {
            writeln!(
                text,
                "{device},{arrival},{}",
                if departure.is_finite() { departure.to_string() } else { String::new() }
            )?;
        }
        ensure!(text.len() <= MAX_BYTES, "write_trace would be past its limit of 256 MiB; play fewer rounds");
    }
    check_target("write_trace", path, text.as_bytes(), scenario.settings.force)?;
    Ok(Some((path, text)))
}
