//! What a run that is killed would otherwise lose: the totals of the points under way, which the
//! rows do not hold.
//!
//! The first line is a snapshot, made whenever summary.json is saved. Each further line is a round
//! on real processes since then. The file is removed when the run ends, unless the disk is full.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use cellcache_codes::{Slot, Source};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::files::{self, write_error};
use crate::round_record::{Overheads, RoundRecord};
use crate::summary::Point;

pub const NAME: &str = "journal.jsonl";

#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    /// This is the index of the first of `points`.
    pub run: usize,
    pub points: Vec<Point>,
    pub links: Option<Vec<((Slot, Source), crate::rows::LinkTotal)>>,
}

/// `P` is [`RoundRecord`], or for writing a reference to it.
#[derive(Serialize, Deserialize)]
pub struct Entry<P = RoundRecord> {
    pub played: P,
    /// These cover all the point's rounds so far.
    pub overheads: Option<Overheads>,
    pub wall: Duration,
}

pub struct Journal {
    path: PathBuf,
    file: Option<File>,
}

impl Journal {
    pub fn new(folder: &Path) -> Self {
        Self {
            path: folder.join(NAME),
            file: None,
        }
    }

    /// Returns the snapshot, and the whole entries after it.
    pub fn read(&self) -> Option<(Snapshot, Vec<Entry>)> {
        fn parse<T: DeserializeOwned>(line: std::io::Result<String>) -> Option<T> {
            serde_json::from_str(&line.ok()?).ok()
        }
        let mut lines = BufReader::new(File::open(&self.path).ok()?).lines();
        let mut snapshot: Snapshot = parse(lines.next()?)?;
        snapshot.points.iter_mut().for_each(Point::fill_cooperation);
        Some((snapshot, lines.map_while(parse).collect()))
    }

    /// Starts afresh from a snapshot.
    pub fn restart(&mut self, snapshot: &Snapshot) -> Result<()> {
        files::write(&self.path, &line(snapshot)?)?;
        let file = File::options().append(true).open(&self.path);
        self.file = Some(file.map_err(|error| write_error(&self.path, &error))?);
        Ok(())
    }

    pub fn add(&mut self, entry: &Entry<&RoundRecord>) -> Result<()> {
        let Some(file) = &mut self.file else {
            return Ok(());
        };
        file.write_all(&line(entry)?)
            .map_err(|error| write_error(&self.path, &error))
    }

    pub fn remove(&mut self) {
        self.file = None;
        let _ = std::fs::remove_file(&self.path);
    }
}

fn line(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec(value)?;
    bytes.push(b'\n');
    Ok(bytes)
}
