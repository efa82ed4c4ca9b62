//! Reads a run's rows back.

use std::io;
use std::iter::Peekable;
use std::str::FromStr;

use anyhow::{Context, Result};
use cellcache_codes::{Slot, Source};

use crate::estimates::RoundTotals;
use crate::index::Index;
use crate::pace::Pace;
use crate::rows::{LinkBytes, LinkTotal};
use crate::sheet::Sheet;
use crate::summary::Split;

/// One line of a CSV file.
pub struct Row {
    sheet: Sheet,
    line: String,
}

impl Row {
    pub fn text(&self, column: &str) -> &str {
        let mut cells = self.sheet.header().split(',').zip(self.line.split(','));
        cells
            .find(|(name, _)| *name == column)
            .map_or("", |(_, cell)| cell)
    }

    pub fn number<T: FromStr>(&self, column: &str) -> Result<T> {
        self.text(column).parse().ok().with_context(|| {
            format!(
                "{} was changed: its row {:?} has no number for {column}",
                self.sheet.name(),
                self.line
            )
        })
    }

    pub fn bytes(&self) -> Result<Split> {
        Ok(Split {
            d2d: self.number("d2d_bytes")?,
            bs: self.number("bs_bytes")?,
        })
    }

    /// What a simulation does not have.
    fn elapsed_ms(&self) -> Option<f64> {
        self.text("elapsed_ms").parse().ok()
    }

    fn link(&self) -> Result<(Slot, Source)> {
        let source = match self.text("source") {
            "bs" => Source::BaseStation,
            _ => Source::Slot(Slot(self.number("source")?)),
        };
        Ok((Slot(self.number("slot")?), source))
    }
}

/// The rows that one run has in one file.
pub struct RunRows {
    sheet: Sheet,
    lines: Peekable<Box<dyn Iterator<Item = io::Result<String>>>>,
}

impl RunRows {
    pub fn new(indices: &[Index], sheet: Sheet, run: usize) -> Result<Self> {
        let lines: Box<dyn Iterator<Item = _>> = Box::new(indices[sheet as usize].lines(run)?);
        Ok(Self {
            sheet,
            lines: lines.peekable(),
        })
    }

    pub fn read(&mut self) -> Result<Option<Row>> {
        self.read_if("")
    }

    /// The next row, if it starts with `key`.
    pub fn read_if(&mut self, key: &str) -> Result<Option<Row>> {
        let line = self
            .lines
            .next_if(|line| line.as_ref().map_or(true, |line| line.starts_with(key)));
        let line = line
            .transpose()
            .with_context(|| format!("cannot read {}", self.sheet.name()))?;
        Ok(line.map(|line| Row {
            sheet: self.sheet,
            line,
        }))
    }
}

/// One round of one point.
pub struct StoredRound {
    pub point: usize,
    pub number: u64,
    pub totals: RoundTotals,
    pub repair_ms: Vec<f64>,
    pub download_ms: Vec<f64>,
}

/// Goes through the rounds of a run. Each round comes once for each of the run's points.
pub struct StoredRounds {
    rounds: RunRows,
    repairs: RunRows,
    downloads: RunRows,
}

impl StoredRounds {
    pub fn new(indices: &[Index], run: usize) -> Result<Self> {
        Ok(Self {
            rounds: RunRows::new(indices, Sheet::Rounds, run)?,
            repairs: RunRows::new(indices, Sheet::Repairs, run)?,
            downloads: RunRows::new(indices, Sheet::Downloads, run)?,
        })
    }

    pub fn read(&mut self) -> Result<Option<StoredRound>> {
        let Some(row) = self.rounds.read()? else {
            return Ok(None);
        };
        let totals = RoundTotals {
            time: row.number("time")?,
            lost_slots: row.text("lost_slots").split_whitespace().count(),
            repairs: row.number("repairs")?,
            bytes: row.bytes()?,
            cost: row.number("cost")?,
            floor_bytes: row.number("floor_bs_bytes")?,
            busiest_bytes: row.text("busiest_bytes").parse().ok(),
            elapsed_ms: row.elapsed_ms(),
            undecodable_from: row.text("undecodable_from").parse().ok(),
            wire_cost: row.text("wire_cost").parse().ok(),
            ..RoundTotals::default()
        };
        let mut round = StoredRound {
            point: row.number("point")?,
            number: row.number("round")?,
            totals,
            repair_ms: Vec::new(),
            download_ms: Vec::new(),
        };
        let key = format!("{},{},", round.point, round.number);
        while let Some(repair) = self.repairs.read_if(&key)? {
            let floor = &mut round.totals.repair_floor_bytes;
            *floor = floor.saturating_add(repair.number("floor_bs_bytes")?);
            round.repair_ms.extend(repair.elapsed_ms());
        }
        while let Some(download) = self.downloads.read_if(&key)? {
            round.totals.downloads += 1;
            round.totals.downloads_from_devices += u64::from(download.bytes()?.bs == 0);
            round.totals.download_cost += download.number::<f64>("cost")?;
            round.download_ms.extend(download.elapsed_ms());
        }
        Ok(Some(round))
    }
}

/// A run's link totals from links.csv. Its points differ only in price, so any of them will do, and
/// a later row replaces an earlier one.
pub fn links(indices: &[Index], run: usize) -> Result<LinkBytes> {
    let mut rows = RunRows::new(indices, Sheet::Links, run)?;
    let mut links = LinkBytes::new();
    while let Some(row) = rows.read()? {
        let total = LinkTotal {
            bytes: row.number("bytes")?,
            cost: row.number("cost")?,
        };
        links.insert(row.link()?, total);
    }
    Ok(links)
}

/// The same from transfers.csv, over the first `rounds` rounds.
pub async fn links_from_transfers(indices: &[Index], run: usize, rounds: u64) -> Result<LinkBytes> {
    let mut rows = RunRows::new(indices, Sheet::Transfers, run)?;
    let mut links = LinkBytes::new();
    let mut pace = Pace::default();
    while let Some(row) = rows.read()? {
        pace.pause().await;
        if row.number::<usize>("point")? == run && row.number::<u64>("round")? <= rounds {
            let is_simulated = row.text("payload_bytes").is_empty();
            let bytes: u64 = row.number(if is_simulated {
                "planned_bytes"
            } else {
                "payload_bytes"
            })?;
            let total = links.entry(row.link()?).or_default();
            total.add(bytes, row.number("cost")?);
        }
    }
    Ok(links)
}
