//! Gets the totals of a run's rounds and links back from its rows.

use anyhow::Result;

use crate::estimates::RoundTotals;
use crate::index::Index;
use crate::pace::Pace;
use crate::round_record::Ending;
use crate::rows::{LinkBytes, LinkTotal};
use crate::sheet::{DownloadRow, LinkRow, RepairRow, RoundRow, Row, TransferRow};
use crate::summary::Split;

/// Reads the rows that one run has in one sheet. `indices` has an index for each sheet.
pub fn rows<R: Row>(indices: &[Index], run: usize) -> Result<impl Iterator<Item = Result<R>>> {
    Ok(indices[R::SHEET as usize].reader(run)?.rows(|_, _| true))
}

/// Tells whether to take a row that comes next. An error is always taken, so that it is reported.
pub fn is_due<R>(row: &Result<R>, is_wanted: impl Fn(&R) -> bool) -> bool {
    row.as_ref().map_or(true, is_wanted)
}

/// This is what the rows say of one round at one point.
#[derive(Default)]
pub struct StoredRound {
    pub totals: RoundTotals,
    pub repair_ms: Vec<f64>,
    pub download_ms: Vec<f64>,
}

/// Goes through the rounds of a run. Each round comes once for each of the run's points.
pub fn rounds(indices: &[Index], run: usize) -> Result<impl Iterator<Item = Result<StoredRound>>> {
    let mut repairs = rows::<RepairRow>(indices, run)?.peekable();
    let mut downloads = rows::<DownloadRow>(indices, run)?.peekable();
    Ok(rows::<RoundRow>(indices, run)?.map(move |row| {
        let mut round = StoredRound::default();
        round.totals.row = row?;
        let key = (round.totals.row.point, round.totals.row.round);
        while let Some(row) = repairs.next_if(|row| is_due(row, |it| (it.point, it.round) == key)) {
            let repair = row?;
            let floor = &mut round.totals.repair_floor_bytes;
            *floor = floor.saturating_add(repair.floor_bs_bytes);
            round.repair_ms.extend(repair.elapsed_ms);
        }
        let is_of_round = |download: &DownloadRow| (download.point, download.round) == key;
        while let Some(row) = downloads.next_if(|row| is_due(row, is_of_round)) {
            let download = row?;
            let bytes = Split {
                d2d: download.d2d_bytes,
                bs: download.bs_bytes,
            };
            let has_left = download.outcome == Some(Ending::Left);
            round.totals.add_downloads(1, bytes, has_left);
            round.totals.download_cost += download.cost;
            round.download_ms.extend(download.elapsed_ms);
        }
        Ok(round)
    }))
}

/// Reads a run's link totals from links.csv. Its points differ only in price, so any of them will
/// do, and a later row replaces an earlier one.
pub fn links(indices: &[Index], run: usize) -> Result<LinkBytes> {
    let mut links = LinkBytes::new();
    for row in rows::<LinkRow>(indices, run)? {
        let row = row?;
        let LinkRow { bytes, cost, .. } = row;
        links.insert((row.slot, row.source), LinkTotal { bytes, cost });
    }
    Ok(links)
}

/// Adds up a run's link totals from transfers.csv, over the first `rounds` rounds.
pub async fn links_from_transfers(indices: &[Index], run: usize, rounds: u64) -> Result<LinkBytes> {
    let mut links = LinkBytes::new();
    let mut pace = Pace::default();
    for row in rows::<TransferRow>(indices, run)? {
        let row = row?;
        pace.pause().await;
        if row.point == run && row.round <= rounds {
            let total = links.entry((row.slot, row.source)).or_default();
            total.add(row.bytes(), row.cost);
        }
    }
    Ok(links)
}
