//! Where the rows of each run lie in a CSV file.
//!
//! Rows are only ever appended. When a sweep is extended, a run's rows therefore lie in several
//! places, until they are sorted at the end.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::files::{self, write_error};
use crate::pace::Pace;
use crate::sheet::Sheet;

pub struct Index {
    pub path: PathBuf,
    sheet: Sheet,
    header_bytes: u64,
    /// The byte ranges of each run, which is named by its first point.
    runs: BTreeMap<usize, Vec<Range<u64>>>,
}

impl Index {
    /// Replaces the file by one with only a header.
    pub fn create(folder: &Path, sheet: Sheet) -> Result<Self> {
        let path = folder.join(sheet.name());
        let header = format!("{}\n", sheet.header());
        files::write(&path, header.as_bytes())?;
        Ok(Self {
            path,
            sheet,
            header_bytes: header.len() as u64,
            runs: BTreeMap::new(),
        })
    }

    /// Reads through a file. `run_of` gets the first two cells of each whole row, and gives its
    /// run, or `None` to leave it out.
    pub async fn scan(
        folder: &Path,
        sheet: Sheet,
        mut run_of: impl FnMut(usize, u64) -> Result<Option<usize>>,
    ) -> Result<Self> {
        let path = folder.join(sheet.name());
        let file = File::open(&path)
            .with_context(|| format!("cannot open {}, which must be restored", sheet.name()))?;
        let mut reader = BufReader::new(file);
        let mut line = String::new();
        let mut position = reader.read_line(&mut line).context(sheet.name())? as u64;
        ensure!(
            sheet.columns_missing(line.trim_end()).is_some(),
            "the header of {} was changed or is missing; restore the file",
            sheet.name()
        );
        let mut index = Self {
            path,
            sheet,
            header_bytes: position,
            runs: BTreeMap::new(),
        };
        let mut pace = Pace::default();
        for number in 2u64.. {
            let place = || format!("{}, line {number}", sheet.name());
            line.clear();
            let length = reader.read_line(&mut line).with_context(place)? as u64;
            // SIGKILL can cut the last line short.
            if !line.ends_with('\n') {
                break;
            }
            let (point, second) = first_two_cells(&line)
                .context("it was changed; restore it")
                .with_context(place)?;
            if let Some(run) = run_of(point, second).with_context(place)? {
                index.add(run, position..position + length);
            }
            position += length;
            if number % 4096 == 0 {
                pace.pause().await;
            }
        }
        Ok(index)
    }

    pub fn add(&mut self, run: usize, bytes: Range<u64>) {
        if bytes.is_empty() {
            return;
        }
        let ranges = self.runs.entry(run).or_default();
        match ranges.last_mut() {
            Some(last) if last.end == bytes.start => last.end = bytes.end,
            _ => ranges.push(bytes),
        }
    }

    /// Leaves a run's rows out from now on.
    pub fn forget(&mut self, run: usize) {
        self.runs.remove(&run);
    }

    /// The rows of one run, as they were written.
    pub fn lines(&self, run: usize) -> Result<impl Iterator<Item = io::Result<String>> + use<>> {
        let mut parts = Vec::new();
        for range in self.runs.get(&run).into_iter().flatten() {
            parts.push(
                self.open(range)
                    .with_context(|| format!("cannot read {}", self.path.display()))?,
            );
        }
        Ok(parts
            .into_iter()
            .flat_map(|part| BufReader::new(part).lines()))
    }

    /// The rows of all runs.
    pub fn count_rows(&self) -> Result<u64> {
        let mut count = 0;
        for &run in self.runs.keys() {
            count += self
                .lines(run)?
                .try_fold(0, |count, line| line.map(|_| count + 1))?;
        }
        Ok(count)
    }

    fn open(&self, range: &Range<u64>) -> io::Result<io::Take<File>> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(range.start))?;
        Ok(file.take(range.end - range.start))
    }

    fn ranges(&self) -> impl Iterator<Item = &Range<u64>> {
        self.runs.values().flatten()
    }

    /// Removes the rows that were left out. They are usually the last, and then this needs no copy.
    pub fn trim(&mut self) -> Result<()> {
        let kept = self.header_bytes
            + self
                .ranges()
                .map(|range| range.end - range.start)
                .sum::<u64>();
        if self.ranges().any(|range| range.end > kept) {
            return self.rewrite();
        }
        let cut = File::options()
            .write(true)
            .open(&self.path)
            .and_then(|file| file.set_len(kept));
        cut.map_err(|error| write_error(&self.path, &error))
    }

    /// As [`trim`](Self::trim), and puts the runs in their order.
    pub fn sort(&mut self) -> Result<()> {
        if self.ranges().is_sorted_by_key(|range| range.start) {
            self.trim()
        } else {
            self.rewrite()
        }
    }

    fn rewrite(&mut self) -> Result<()> {
        let header = format!("{}\n", self.sheet.header());
        let mut sorted = Self {
            path: self.path.clone(),
            header_bytes: header.len() as u64,
            runs: BTreeMap::new(),
            ..*self
        };
        files::replace(&self.path, |new| {
            new.write_all(header.as_bytes())?;
            let mut position = sorted.header_bytes;
            for (&run, ranges) in &self.runs {
                for range in ranges {
                    let length = io::copy(&mut self.open(range)?, new)?;
                    sorted.add(run, position..position + length);
                    position += length;
                }
            }
            Ok(())
        })?;
        *self = sorted;
        Ok(())
    }
}

fn first_two_cells(line: &str) -> Option<(usize, u64)> {
    let mut cells = line.split(',');
    Some((cells.next()?.parse().ok()?, cells.next()?.parse().ok()?))
}
