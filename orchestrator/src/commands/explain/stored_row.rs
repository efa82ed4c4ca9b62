//! Finds one repair in a folder's rows, and checks a plan against it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, bail};
use cellcache_codes::Slot;
use cellcache_results::numbers::plain;
use cellcache_results::reader;
use cellcache_results::sheet::{RepairRow, TransferRow};
use cellcache_results::summary::Mode;
use serde::Serialize;

use super::lists::ranges;
use super::symbols::Planned;

/// This is a repair as its folder has it.
#[derive(Serialize)]
pub struct StoredRow {
    /// With `simulate`, the bytes are planned ones.
    pub command: Mode,
    pub point: usize,
    pub round: u64,
    pub d2d_bytes: u64,
    pub bs_bytes: u64,
    pub cost: f64,
    pub floor_bs_bytes: u64,
    pub wasted_bytes: Option<u64>,
    pub disturbed: bool,
    pub incidents: String,
    /// These are the bytes from each source, or `None` if transfers.csv has no rows for the repair.
    pub links: Option<BTreeMap<String, u64>>,
    /// This says whether the bytes, the cost, the floor and every link are those of the plan.
    pub agrees: bool,
}

/// Finds a repair's row. If there is none, the error lists the repairs that there are.
pub fn find(dir: &Path, point: usize, round: Option<u64>, slot: Option<u32>) -> Result<RepairRow> {
    let mut rounds = BTreeSet::new();
    let mut slots = BTreeSet::new();
    let mut dearest: Option<RepairRow> = None;
    for row in reader::rows::<RepairRow>(dir)? {
        let row = row?;
        if row.point != point {
            continue;
        }
        if Some(row.round) == round {
            if Some(row.slot.0) == slot {
                return Ok(row);
            }
            slots.insert(row.slot.0);
        }
        rounds.insert(row.round);
        if dearest.as_ref().is_none_or(|most| row.cost > most.cost) {
            dearest = Some(row);
        }
    }
    let Some(dearest) = dearest else {
        bail!("point {point} has no repairs; play more rounds, or choose another point");
    };
    if let Some(round) = round.filter(|_| !slots.is_empty()) {
        let problem = slot.map_or("name the slot".into(), |slot| {
            format!("slot {slot} was not repaired")
        });
        bail!(
            "{problem} in round {round} of point {point}; give --slot one of {}",
            ranges(slots)
        );
    }
    let problem = round.map_or("name the round".into(), |round| {
        format!("there is no repair in round {round}")
    });
    bail!(
        "{problem} of point {point}; give --round one of {}. Its most expensive repair, at a cost of {}, \
         is --round {} --slot {}",
        ranges(rounds),
        plain(dearest.cost),
        dearest.round,
        dearest.slot
    )
}

/// Returns the slots that were repaired in the round of `repair`.
pub fn slots_beside(dir: &Path, repair: &RepairRow) -> Result<Vec<Slot>> {
    let rows = reader::rows_if_any::<RepairRow>(dir, in_round_of(repair))?;
    rows.map(|row| Ok(row?.slot)).collect()
}

fn in_round_of(repair: &RepairRow) -> impl Fn(usize, u64) -> bool {
    |point, round| point == repair.point && round == repair.round
}

impl StoredRow {
    pub fn new(dir: &Path, command: Mode, row: RepairRow, plan: &Planned) -> Result<Self> {
        let links = links(dir, &row)?;
        let mut planned = BTreeMap::new();
        for fetch in &plan.fetches {
            planned.insert(fetch.source.clone(), fetch.bytes);
        }
        let agrees = row.d2d_bytes == plan.plan.d2d_bytes
            && row.bs_bytes == plan.plan.bs_bytes
            && row.floor_bs_bytes == plan.floor.bs_bytes
            && (row.cost - plan.plan.cost).abs() <= 1e-9 * plan.plan.cost
            && links.as_ref().is_none_or(|links| *links == planned);
        Ok(Self {
            command,
            point: row.point,
            round: row.round,
            d2d_bytes: row.d2d_bytes,
            bs_bytes: row.bs_bytes,
            cost: row.cost,
            floor_bs_bytes: row.floor_bs_bytes,
            wasted_bytes: row.wasted_bytes,
            disturbed: row.disturbed == Some(true),
            incidents: row.incidents.unwrap_or_default(),
            links,
            agrees,
        })
    }
}

fn links(dir: &Path, repair: &RepairRow) -> Result<Option<BTreeMap<String, u64>>> {
    let mut links = BTreeMap::new();
    for row in reader::rows_if_any::<TransferRow>(dir, in_round_of(repair))? {
        let row = row?;
        if row.slot == repair.slot {
            links.insert(row.source.to_string(), row.bytes());
        }
    }
    Ok((!links.is_empty()).then_some(links))
}
