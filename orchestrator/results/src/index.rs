//! Where the rows of each run lie in a CSV file.
//!
//! Rows are only ever appended. When a sweep is extended, a run's rows therefore lie in several
//! places, until they are sorted at the end.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::files::{self, write_error};
use crate::pace::Pace;
use crate::reader::Reader;
use crate::sheet::Sheet;

/// An index holds the rows of one sheet that are to stay, by run.
pub struct Index {
    pub path: PathBuf,
    sheet: Sheet,
    /// A file with another header than today's is rewritten before it gets more rows.
    has_todays_header: bool,
    /// These are the byte ranges of each run, which is named by its first point.
    runs: BTreeMap<usize, Vec<Range<u64>>>,
}

impl Index {
    /// Creates an index without rows.
    pub fn new(path: PathBuf, sheet: Sheet) -> Self {
        Self {
            path,
            sheet,
            has_todays_header: true,
            runs: BTreeMap::new(),
        }
    }

    /// Replaces the file by one with only a header.
    pub fn create(folder: &Path, sheet: Sheet) -> Result<Self> {
        let index = Self::new(folder.join(sheet.name()), sheet);
        files::write(&index.path, sheet.header().as_bytes())?;
        Ok(index)
    }

    /// Reads through a file. `run_of` gets the [key](Reader::key) of each whole row, and gives its
    /// run, or `None` to leave it out. A column that a rewrite would drop is an error.
    pub async fn scan(
        folder: &Path,
        sheet: Sheet,
        mut run_of: impl FnMut(usize, u64) -> Result<Option<usize>>,
    ) -> Result<Self> {
        let mut index = Self::new(folder.join(sheet.name()), sheet);
        let mut reader = Reader::open(&index.path, sheet)?;
        ensure!(
            !reader.has_unknown_columns(),
            "the header of {} has a column that this version does not write; restore the file, or \
             upgrade cellcache",
            sheet.name()
        );
        index.has_todays_header = reader.line == sheet.header();
        let mut pace = Pace::default();
        for count in 1u64.. {
            let start = reader.end;
            if !reader.advance()? {
                break;
            }
            let (point, round) = reader.key()?;
            if let Some(run) = run_of(point, round).with_context(|| reader.place())? {
                index.add(run, start..reader.end);
            }
            if count % 4096 == 0 {
                pace.pause().await;
            }
        }
        Ok(index)
    }

    /// Records that these bytes of the file are rows of `run`.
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

    fn ranges_of(&self, run: usize) -> &[Range<u64>] {
        self.runs.get(&run).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn reader(&self, run: usize) -> Result<Reader> {
        Ok(Reader::open(&self.path, self.sheet)?.within(self.ranges_of(run)))
    }

    /// Counts the rows of all runs.
    pub fn count_rows(&self) -> Result<u64> {
        let mut count = 0;
        for &run in self.runs.keys() {
            let mut reader = self.reader(run)?;
            while reader.advance()? {
                count += 1;
            }
        }
        Ok(count)
    }

    /// Copies a run's rows to the end of `target`, in today's columns. Cells keep their text.
    pub fn copy(&self, run: usize, target: &mut File) -> io::Result<()> {
        if self.ranges_of(run).is_empty() {
            return Ok(());
        }
        if self.has_todays_header {
            let mut file = File::open(&self.path)?;
            for range in self.ranges_of(run) {
                file.seek(SeekFrom::Start(range.start))?;
                io::copy(&mut (&file).take(range.end - range.start), target)?;
            }
            return Ok(());
        }
        let mut target = BufWriter::new(target);
        let mut reader = self.reader(run).map_err(io::Error::other)?;
        while reader.advance().map_err(io::Error::other)? {
            let columns = 0..self.sheet.columns().len();
            let cells: Vec<&str> = columns.map(|column| reader.cell(column)).collect();
            writeln!(target, "{}", cells.join(","))?;
        }
        target.flush()
    }

    fn ranges(&self) -> impl Iterator<Item = &Range<u64>> {
        self.runs.values().flatten()
    }

    /// Removes the rows that were left out, and gives the file today's columns. Those rows are
    /// usually the last, and then this needs no copy.
    pub fn trim(&mut self) -> Result<()> {
        let row_bytes: u64 = self.ranges().map(|range| range.end - range.start).sum();
        let kept = self.sheet.header().len() as u64 + row_bytes;
        if !self.has_todays_header || self.ranges().any(|range| range.end > kept) {
            return self.rewrite();
        }
        let cut = File::options()
            .write(true)
            .open(&self.path)
            .and_then(|file| file.set_len(kept));
        cut.map_err(|error| write_error(&self.path, &error))
    }

    /// Does what [`trim`](Self::trim) does, and puts the runs in their order.
    pub fn sort(&mut self) -> Result<()> {
        if self.ranges().is_sorted_by_key(|range| range.start) {
            self.trim()
        } else {
            self.rewrite()
        }
    }

    fn rewrite(&mut self) -> Result<()> {
        let mut sorted = Self::new(self.path.clone(), self.sheet);
        files::replace(&self.path, |new| {
            new.write_all(self.sheet.header().as_bytes())?;
            for &run in self.runs.keys() {
                let start = new.stream_position()?;
                self.copy(run, new)?;
                sorted.add(run, start..new.stream_position()?);
            }
            Ok(())
        })?;
        *self = sorted;
        Ok(())
    }
}
