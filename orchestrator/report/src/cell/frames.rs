//! The rounds of one point that have positions, with their transfers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use cellcache_codes::Source;
use cellcache_results::reader::rows_if_any;
use cellcache_results::sheet::{PositionRow, TransferRow};

pub type Position = [f64; 2];

#[derive(Default)]
pub struct Frame {
    pub empty: Vec<Position>,
    /// By slot, newcomers included.
    pub holders: BTreeMap<usize, Position>,
    /// By the newcomer's slot.
    pub repairs: BTreeMap<usize, Repair>,
}

#[derive(Default)]
pub struct Repair {
    pub helpers: Vec<usize>,
    pub uses_base_station: bool,
}

/// By round. A drawing is no figure, so what cannot be read is left out of it.
pub fn read(folder: &Path, point: usize) -> BTreeMap<u64, Frame> {
    let mut frames = BTreeMap::<u64, Frame>::new();
    let Ok(positions) = rows_if_any::<PositionRow>(folder, |of, _| of == point) else {
        return frames;
    };
    for row in positions.flatten() {
        let frame = frames.entry(row.round).or_default();
        match row.slot {
            Some(slot) => drop(frame.holders.insert(slot.index(), [row.x, row.y])),
            None => frame.empty.push([row.x, row.y]),
        }
    }
    if frames.is_empty() {
        return frames;
    }
    let rounds: BTreeSet<u64> = frames.keys().copied().collect();
    let is_drawn = |of, round| of == point && rounds.contains(&round);
    let Ok(transfers) = rows_if_any::<TransferRow>(folder, is_drawn) else {
        return frames;
    };
    for row in transfers.flatten() {
        let frame = frames.entry(row.round).or_default();
        let repair = frame.repairs.entry(row.slot.index()).or_default();
        match row.source {
            Source::Slot(helper) => repair.helpers.push(helper.index()),
            Source::BaseStation => repair.uses_base_station = true,
        }
    }
    frames
}
