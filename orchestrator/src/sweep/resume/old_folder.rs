//! A stored folder may lack files and columns. Its rounds.csv is made from its repairs, and from its
//! seed for the rounds that had none.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cellcache_cell::Cell;
use cellcache_codes::Slot;
use cellcache_results::estimates::RoundTotals;
use cellcache_results::files::{self, Draft, write_error};
use cellcache_results::index::Index;
use cellcache_results::pace::Pace;
use cellcache_results::rows;
use cellcache_results::sheet::Sheet;
use cellcache_results::stored::RunRows;
use cellcache_scenario::{Point, Study};

use crate::engine::clock::next_round;
use crate::engine::round::vacant_slots;

/// `rounds` has the number of rounds of each run.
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
    writeln!(file, "{}", Sheet::Rounds.header()).map_err(failed)?;
    let mut pace = Pace::default();
    for (scenario, group) in study.runs() {
        let lead = group.lead();
        let mut repairs = RunRows::new(indices, Sheet::Repairs, lead.index)?;
        let mut cell = Cell::new(&scenario.churn, lead.cache.slots(), lead.delta);
        for number in 1..=rounds[&lead.index] {
            let time = next_round(&mut cell, &mut pace)
                .await
                .map_or(cell.now(), |round| round.time);
            let seeded = Seeded {
                time: rows::rounded_time(time),
                lost: vacant_slots(&cell.vacant()),
            };
            cell.assign();
            for point in &group.points {
                let row = round_row(point, number, seeded.clone(), &mut repairs)?;
                file.write_all(row.as_bytes()).map_err(failed)?;
            }
        }
        ensure!(
            repairs.read()?.is_none(),
            "the rows of repairs.csv were put in another order; restore the file"
        );
    }
    file.into_inner()
        .map_err(|error| failed(error.into_error()))?;
    draft.commit().map_err(failed)
}

/// Makes a sheet that the folder was stored without, with no rows.
pub fn add_if_missing(folder: &Path, sheet: Sheet) -> Result<()> {
    if matches!(sheet, Sheet::Holders | Sheet::Positions) && !folder.join(sheet.name()).exists() {
        Index::create(folder, sheet)?;
    }
    Ok(())
}

/// Gives a stored sheet the later columns that it lacks, empty. Returns whether it lacked any.
pub fn widen(folder: &Path, sheet: Sheet) -> Result<bool> {
    let path = folder.join(sheet.name());
    let header = sheet.header();
    let open = || File::open(&path).map(BufReader::new);
    let mut line = String::new();
    // Whoever reads the file next says what is wrong with it.
    let _ = open().and_then(|mut file| file.read_line(&mut line));
    let Some(missing @ 1..) = sheet.columns_missing(line.trim_end()) else {
        return Ok(false);
    };
    let empty_cells = ",".repeat(missing);
    files::replace(&path, |new| {
        let mut new = BufWriter::new(new);
        let mut old = open()?;
        old.skip_until(b'\n')?;
        writeln!(new, "{header}")?;
        line.clear();
        // A last line without its end was cut short, and is left out.
        while old.read_line(&mut line)? > 0 && line.ends_with('\n') {
            writeln!(new, "{}{empty_cells}", line.trim_end_matches(['\r', '\n']))?;
            line.clear();
        }
        new.flush()
    })?;
    Ok(true)
}

/// A round as the seed has it. Failures can change it, so the stored rows win where there are any.
#[derive(Clone)]
struct Seeded {
    time: f64,
    lost: Vec<Slot>,
}

fn round_row(
    point: &Point,
    number: u64,
    Seeded { time, mut lost }: Seeded,
    repairs: &mut RunRows,
) -> Result<String> {
    let key = format!("{},{number}", point.index);
    let mut totals = RoundTotals {
        time,
        ..RoundTotals::default()
    };
    while let Some(repair) = repairs.read_if(&format!("{key},"))? {
        totals.time = repair.number("time")?;
        totals.repairs += 1;
        totals.bytes += repair.bytes()?;
        totals.cost += repair.number::<f64>("cost")?;
        let slots = repair
            .text("lost_slots")
            .split_whitespace()
            .map(|slot| slot.parse().map(Slot));
        lost = slots
            .collect::<Result<_, _>>()
            .ok()
            .context("a row of repairs.csv has damaged lost_slots")?;
    }
    let vacant: Vec<bool> = (0..point.cache.slots() as u32)
        .map(|slot| lost.contains(&Slot(slot)))
        .collect();
    totals.floor_bytes = point.cache.shortfall(&vacant)? as u64 * point.symbol_bytes;
    let mut row = String::new();
    rows::round_totals(&mut row, &key, &rows::slot_list(&lost), &totals)?;
    Ok(row)
}
