//! The one reader of a result folder's CSV files. It finds each column by its name in the header.
//!
//! A last line without its end is left out: a run is writing it, or was killed while it did. A
//! column that an older file lacks is read as empty cells, and a column that we do not know is ignored.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::columns::{Cell, Line};
use crate::sheet::{Row, Sheet};

/// Reads all rows of a folder's sheet.
pub fn rows<R: Row>(folder: &Path) -> Result<impl Iterator<Item = Result<R>> + use<R>> {
    let path = folder.join(R::SHEET.name());
    Ok(Reader::open(&path, R::SHEET)?.rows(|_, _| true))
}

/// Reads the rows whose [key](Reader::key) is `wanted`. A missing or empty file has none.
pub fn rows_if_any<R: Row>(
    folder: &Path,
    wanted: impl Fn(usize, u64) -> bool,
) -> Result<impl Iterator<Item = Result<R>>> {
    let path = folder.join(R::SHEET.name());
    let mut rows = None;
    if path.metadata().is_ok_and(|file| file.len() > 0) {
        rows = Some(Reader::open(&path, R::SHEET)?.rows(wanted));
    }
    Ok(rows.into_iter().flatten())
}

/// A reader is at one line of a sheet. It starts at the header.
pub struct Reader {
    sheet: Sheet,
    file: BufReader<File>,
    /// These byte ranges of the file are still to be read.
    ranges: VecDeque<Range<u64>>,
    /// This has the place in the file of each of the sheet's columns.
    places: Vec<Option<usize>>,
    /// The header has this many cells.
    width: usize,
    pub(crate) line: String,
    /// The line ends at this byte of the file.
    pub(crate) end: u64,
    /// The number of the line is unknown once lines have been skipped.
    number: Option<u64>,
    cells: Vec<Range<usize>>,
}

impl Reader {
    /// Fails if the file is missing, or lacks a column that it must have had.
    pub(crate) fn open(path: &Path, sheet: Sheet) -> Result<Self> {
        let file = File::open(path)
            .with_context(|| format!("cannot open {}, which must be restored", sheet.name()))?;
        let mut reader = Self {
            sheet,
            file: BufReader::new(file),
            ranges: std::iter::once(0..u64::MAX).collect(),
            places: Vec::new(),
            width: 0,
            line: String::new(),
            end: 0,
            number: Some(0),
            cells: Vec::new(),
        };
        reader.advance()?;
        reader.width = reader.cells.len();
        for (number, column) in sheet.columns().iter().enumerate() {
            let mut names = reader.cells.iter().map(|cell| &reader.line[cell.clone()]);
            let place = names.position(|name| name.trim_matches(['"', '\u{feff}']) == column.name);
            // An older file lacks the last columns, and no others.
            let is_as_stored = match place {
                Some(_) => !reader.places.contains(&None),
                None => number >= sheet.first_width() && column.may_be_empty,
            };
            ensure!(
                is_as_stored,
                "the header of {} was changed or is missing; restore the file",
                sheet.name()
            );
            reader.places.push(place);
        }
        Ok(reader)
    }

    pub(crate) fn has_unknown_columns(&self) -> bool {
        self.places.iter().flatten().count() < self.width
    }

    /// Reads only these byte ranges from now on. Each must consist of whole lines.
    pub(crate) fn within(mut self, ranges: &[Range<u64>]) -> Self {
        self.ranges = ranges.iter().cloned().collect();
        self.number = None;
        self
    }

    /// Goes to the next whole line, and returns whether there is one. An error ends the file.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        self.number = self.number.map(|number| number + 1);
        self.line.clear();
        self.cells.clear();
        if let Err(error) = self.read_line() {
            self.ranges.clear();
            return Err(error).with_context(|| format!("cannot read {}", self.place()));
        }
        if !self.line.ends_with('\n') {
            return Ok(false);
        }
        let text = self.line.trim_end_matches(['\r', '\n']);
        let mut start = 0;
        let mut is_quoted = false;
        for (position, byte) in text.bytes().enumerate() {
            is_quoted ^= byte == b'"';
            if byte == b',' && !is_quoted {
                self.cells.push(start..position);
                start = position + 1;
            }
        }
        self.cells.push(start..text.len());
        Ok(true)
    }

    fn read_line(&mut self) -> io::Result<()> {
        let Some(range) = self.ranges.front_mut() else {
            return Ok(());
        };
        if range.start != self.end {
            self.file.seek(SeekFrom::Start(range.start))?;
        }
        range.start += self.file.read_line(&mut self.line)? as u64;
        self.end = range.start;
        if range.is_empty() {
            self.ranges.pop_front();
        }
        Ok(())
    }

    /// Names the line for an error message.
    pub(crate) fn place(&self) -> String {
        match self.number {
            Some(number) => format!("{}, line {number}", self.sheet.name()),
            None => format!("{}, row {:?}", self.sheet.name(), self.line.trim_end()),
        }
    }

    /// Returns the cell of one of the sheet's columns, as it was written.
    pub(crate) fn cell(&self, column: usize) -> &str {
        let cell = self.places[column].and_then(|place| self.cells.get(place));
        cell.map_or("", |cell| &self.line[cell.clone()])
    }

    /// Returns the point and the round of the line. In links.csv, the second is the slot.
    pub fn key(&self) -> Result<(usize, u64)> {
        Ok((self.value(0)?, self.value(1)?))
    }

    /// Parses the remaining lines whose key is `wanted`.
    pub(crate) fn rows<R: Row>(
        mut self,
        wanted: impl Fn(usize, u64) -> bool,
    ) -> impl Iterator<Item = Result<R>> {
        std::iter::from_fn(move || self.next_row(&wanted).transpose())
    }

    fn next_row<R: Row>(&mut self, wanted: impl Fn(usize, u64) -> bool) -> Result<Option<R>> {
        while self.advance()? {
            let (point, round) = self.key()?;
            if wanted(point, round) {
                ensure!(
                    self.cells.len() == self.width,
                    "{}: its cells do not match the header; restore the file",
                    self.place()
                );
                return R::parse(self).map(Some);
            }
        }
        Ok(None)
    }
}

impl Line for Reader {
    fn value<T: Cell>(&self, column: usize) -> Result<T> {
        let cell = self.cell(column);
        let unquoted = cell.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        T::parse(unquoted.unwrap_or(cell)).with_context(|| {
            let name = self.sheet.columns()[column].name;
            format!("{}: its {name} was changed; restore the file", self.place())
        })
    }
}
