//! Makes the files that an older folder lacks. Its rounds.csv is made from its repairs, and from
//! its seed for the rounds that had none.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cellcache_codes::Slot;
use cellcache_results::columns::SlotList;
use cellcache_results::files::{Draft, write_error};
use cellcache_results::index::Index;
use cellcache_results::rows;
use cellcache_results::sheet::{RepairRow, RoundRow, Row, Sheet};
use cellcache_results::stored::{self, is_due};
use cellcache_scenario::{Point, Study};

use crate::engine::replay::Replay;

/// Writes rounds.csv. `rounds` has the number of rounds of each run.
pub async fn write_rounds(
    study: &Study,
    folder: &Path,
    indices: &[Index],
    rounds: &BTreeMap<usize, u64>,
) -> Result<()> {
    let path = folder.join(Sheet::Rounds.name());
    let failed = |error| write_error(&path, &error);
    let draft = Draft::new(&path).map_err(failed)?;
    let mut file = BufWriter::new(&draft.file);
    write!(file, "{}", Sheet::Rounds.header()).map_err(failed)?;
    for (scenario, group) in study.runs() {
        let lead = group.lead();
        ensure!(
            !lead.policy.may_defer()
                && !scenario.churn.keeps_data
                && lead.contact_bytes == 0
                && !scenario.is_timed(),
            "rounds.csv is missing, and only it has the slots that waited or came back, and the \
             contacts; restore the file"
        );
        let mut repairs = stored::rows::<RepairRow>(indices, lead.index)?.peekable();
        let mut replay = Replay::new(lead, &scenario.churn);
        for number in 1..=rounds[&lead.index] {
            let lost = replay.next_round().await?.unwrap_or_default();
            let time = replay.cell.last_round_time();
            for point in &group.points {
                let mut row = RoundRow {
                    point: point.index,
                    round: number,
                    time: rows::rounded_time(time),
                    lost_slots: SlotList::new(&lost),
                    ..RoundRow::default()
                };
                // Failures can change what the seed gives, so stored repairs win where there are any.
                let is_of_round = |it: &RepairRow| it.point == point.index && it.round == number;
                while let Some(repair) = repairs.next_if(|next| is_due(next, is_of_round)) {
                    row.add(repair?);
                }
                row.floor_bs_bytes = floor_bytes(point, &row.lost_slots)?;
                let mut line = String::new();
                row.write(&mut line);
                file.write_all(line.as_bytes()).map_err(failed)?;
            }
        }
        ensure!(
            repairs.next().is_none(),
            "the rows of repairs.csv were put in another order; restore the file"
        );
    }
    file.into_inner()
        .map_err(|error| failed(error.into_error()))?;
    draft.commit().map_err(failed)
}

/// Makes a sheet that the folder was stored without, with no rows.
pub fn add_if_missing(folder: &Path, sheet: Sheet) -> Result<()> {
    let is_newer = matches!(sheet, Sheet::Holders | Sheet::Positions | Sheet::Timeline);
    if is_newer && !folder.join(sheet.name()).exists() {
        Index::create(folder, sheet)?;
    }
    Ok(())
}

fn floor_bytes(point: &Point, lost: &SlotList) -> Result<u64> {
    let lost = lost
        .slots()
        .context("a row of repairs.csv has damaged lost_slots")?;
    let slots = Slot::first(point.cache.slots());
    let vacant: Vec<bool> = slots.map(|slot| lost.contains(&slot)).collect();
    Ok(point.cache.shortfall(&vacant)? as u64 * point.symbol_bytes)
}
