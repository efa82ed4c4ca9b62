//! The output folder while a run writes to it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::files::{self, write_error};
use crate::folder_lock::{self, FolderLock};
use crate::index::Index;
use crate::journal::{self, Journal};
use crate::points_csv;
use crate::rows::Rows;
use crate::sheet::Sheet;
use crate::summary::Summary;

pub const LOGS: [&str; 3] = [
    "logs/orchestrator.log",
    "logs/node.log",
    "logs/basestation.log",
];

/// Returns the files that a run writes in its folder, besides the plots.
pub fn file_names() -> impl Iterator<Item = &'static str> {
    let whole = [
        "scenario.toml",
        "summary.json",
        "report.html",
        points_csv::NAME,
        journal::NAME,
        folder_lock::LOCK,
    ];
    whole
        .into_iter()
        .chain(Sheet::ALL.map(Sheet::name))
        .chain(LOGS)
}

pub struct Folder {
    pub path: PathBuf,
    lock: FolderLock,
    /// There is an index for each sheet.
    pub indices: Vec<Index>,
    /// This has each sheet, and its length after the last whole round. It is empty until writing
    /// starts.
    files: Vec<(File, u64)>,
    pub journal: Journal,
    /// Holds disk space back, so that a full disk still gets its last summary.
    reserve: PathBuf,
    /// This says whether some rows could not be written. The journal must then stay.
    lacks_rows: bool,
}

fn open_to_append(path: &Path) -> Result<File> {
    File::options()
        .create(true)
        .append(true)
        .open(path)
        .map_err(|error| write_error(path, &error))
}

impl Folder {
    /// Replaces any earlier run.
    pub fn create(lock: FolderLock, scenario: &str, summary: &Summary) -> Result<Self> {
        let path = &lock.path;
        for name in LOGS.into_iter().chain([journal::NAME, points_csv::NAME]) {
            let _ = fs::remove_file(path.join(name));
        }
        files::write(&path.join("summary.json"), summary.to_json()?.as_bytes())?;
        files::write(&path.join("scenario.toml"), scenario.as_bytes())?;
        let indices = Sheet::ALL
            .iter()
            .map(|&sheet| Index::create(path, sheet))
            .collect::<Result<_>>()?;
        let mut folder = Self::open(lock, indices)?;
        folder.start_writing(summary)?;
        Ok(folder)
    }

    /// Takes up the rows that `indices` hold, and changes no result.
    /// Call [`start_writing`](Self::start_writing) before adding rows.
    pub fn open(lock: FolderLock, indices: Vec<Index>) -> Result<Self> {
        let path = lock.path.clone();
        let reserve = path.join("logs/.reserve");
        let folder = Self {
            journal: Journal::new(&path),
            path,
            lock,
            indices,
            files: Vec::new(),
            reserve,
            lacks_rows: false,
        };
        fs::create_dir_all(folder.logs()).map_err(|error| write_error(&folder.logs(), &error))?;
        Ok(folder)
    }

    /// Removes the rows that the indices do not hold, and opens the sheets for more.
    pub fn start_writing(&mut self, summary: &Summary) -> Result<()> {
        let mut files = Vec::new();
        for index in &mut self.indices {
            index.trim()?;
            files.push((open_to_append(&index.path)?, index.path.metadata()?.len()));
        }
        self.files = files;
        files::write(&self.reserve, &vec![0; 4096 * (2 + summary.points.len())])
    }

    pub fn logs(&self) -> PathBuf {
        self.path.join("logs")
    }

    pub fn orchestrator_log(&self) -> Result<File> {
        open_to_append(&self.path.join(LOGS[0]))
    }

    /// Adds a run's rows to all the files or to none, so that they always end with the same round.
    /// Rows of links.csv are totals, and replace the run's earlier ones.
    pub fn append(&mut self, run: usize, rows: Rows) -> Result<()> {
        for sheet in Sheet::ALL {
            if let Err(error) = self.files[sheet as usize]
                .0
                .write_all(rows.of(sheet).as_bytes())
            {
                for (file, length) in &self.files {
                    let _ = file.set_len(*length);
                }
                self.release_reserve();
                self.lacks_rows = true;
                return Err(write_error(&self.path.join(sheet.name()), &error));
            }
        }
        if !rows.of(Sheet::Links).is_empty() {
            self.forget_links(run);
        }
        for sheet in Sheet::ALL {
            let length = &mut self.files[sheet as usize].1;
            let start = *length;
            *length += rows.of(sheet).len() as u64;
            self.indices[sheet as usize].add(run, start..*length);
        }
        Ok(())
    }

    /// Counts the rows of each sheet, by the name of its file.
    pub fn count_rows(&self) -> Result<BTreeMap<String, u64>> {
        let count = |sheet: Sheet| {
            Ok((
                sheet.name().into(),
                self.indices[sheet as usize].count_rows()?,
            ))
        };
        Sheet::ALL.into_iter().map(count).collect()
    }

    pub fn forget_links(&mut self, run: usize) {
        self.indices[Sheet::Links as usize].forget(run);
    }

    pub fn save(&self, summary: &Summary) -> Result<()> {
        files::write(
            &self.path.join("summary.json"),
            summary.to_json()?.as_bytes(),
        )
    }

    fn release_reserve(&self) {
        let _ = fs::remove_file(&self.reserve);
    }

    /// Writes the last summary. A complete sweep gets its rows in the order of an uninterrupted
    /// one.
    pub fn close(mut self, summary: &Summary) -> Result<FolderLock> {
        self.release_reserve();
        self.save(summary)?;
        if !self.lacks_rows {
            self.journal.remove();
        }
        for sheet in Sheet::ALL {
            if summary.has_played_its_share() || sheet == Sheet::Links {
                self.indices[sheet as usize].sort()?;
            }
        }
        points_csv::write(&self.path, summary)?;
        Ok(self.lock)
    }
}
