//! Choosing an output folder, and keeping other runs out of it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::files::write_error;

/// This file is locked while a command writes to the folder.
pub const LOCK: &str = ".cellcache.lock";

/// No other run may use the folder while this lives.
pub struct FolderLock {
    pub path: PathBuf,
    _lock: Lock,
}

impl FolderLock {
    /// Takes `out`, or a new folder under `results/`. One that holds anything is refused unless
    /// `reuse` is set.
    pub fn new(out: Option<&Path>, label: &str, reuse: bool) -> Result<Self> {
        let path = match out {
            Some(path) => fs::create_dir_all(path)
                .map(|()| path.into())
                .map_err(|error| write_error(path, &error))?,
            None => fresh_folder(label)?,
        };
        let lock = Lock::take(&path).map_err(|error| write_error(&path, &error))?;
        let Some(lock) = lock else {
            bail!(
                "another run is writing to {}; wait until it ends, or choose another out",
                path.display()
            )
        };
        let has_run = ["summary.json", "reproduce.toml"]
            .iter()
            .any(|name| path.join(name).exists());
        let advice = if has_run && ["design", "merge"].contains(&label) {
            "or replace its results with --force"
        } else if has_run {
            "go on with --resume, or replace its results with --force"
        } else {
            "or write beside its files with --force"
        };
        ensure!(
            reuse || is_empty(&path)?,
            "{} is not empty; choose another out, {advice}",
            path.display()
        );
        Ok(Self { path, _lock: lock })
    }
}

/// NFS shares the lock of a file between hosts, but not the lock of a directory. The directory is
/// locked too, because earlier releases look only at that.
struct Lock {
    path: PathBuf,
    _file: File,
    _directory: File,
}

impl Lock {
    /// Returns `None` if another process has the folder.
    fn take(folder: &Path) -> io::Result<Option<Self>> {
        let directory = File::open(folder)?;
        if !try_to_lock(&directory) {
            return Ok(None);
        }
        let path = folder.join(LOCK);
        let file = open_to_lock(&path)?;
        if !try_to_lock(&file) {
            return Ok(None);
        }
        // The last owner may have removed the file since it was opened here, and a lock on a
        // removed file keeps nobody out. Opening the name again makes NFS ask its server.
        let named = open_to_lock(&path)?;
        if named.metadata()?.ino() != file.metadata()?.ino() {
            return Ok(None);
        }
        Ok(Some(Self {
            path,
            _file: file,
            _directory: directory,
        }))
    }
}

impl Drop for Lock {
    /// The file is removed while it is still locked. A killed run leaves it behind,
    /// unlocked.
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// NFS locks only a file that is open for writing.
fn open_to_lock(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

/// Some network file systems have no locks, and the check for earlier results must do there.
fn try_to_lock(file: &File) -> bool {
    !matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))
}

fn is_empty(folder: &Path) -> io::Result<bool> {
    for entry in fs::read_dir(folder)? {
        if entry?.file_name() != LOCK {
            return Ok(false);
        }
    }
    Ok(true)
}

fn fresh_folder(label: &str) -> Result<PathBuf> {
    let parent = Path::new("results");
    let stamp = jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S");
    fs::create_dir_all(parent).map_err(|error| write_error(parent, &error))?;
    for attempt in 1..10_000 {
        let path = parent.join(if attempt == 1 {
            format!("{stamp}-{label}")
        } else {
            format!("{stamp}-{label}-{attempt}")
        });
        match fs::create_dir(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => {
                return made
                    .map_err(|error| write_error(&path, &error))
                    .map(|()| path);
            }
        }
    }
    bail!("cannot find an unused name under results/; give out")
}

#[doc(hidden)]
pub type Claim = FolderLock;
