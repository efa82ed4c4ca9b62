//! Heat maps of the bytes and the cost on each link, from `links.csv`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use cellcache_codes::Source;
use cellcache_results::numbers::ByteUnit;
use cellcache_results::reader::rows_if_any;
use cellcache_results::sheet::LinkRow;
use cellcache_results::summary::Point;

use super::series::{Series, spread};
use crate::chart::{Heat, Plot};
use crate::view::View;
use crate::wording::captions;

const MAX_POINTS: usize = 6;
/// More slots than this share rows and columns.
const MAX_SIDE: usize = 48;

/// Draws the links of the point in the middle of each series.
pub fn heat_maps(folder: &Path, view: &View, series: &[Series]) -> Result<Vec<Plot>> {
    let mut middles = Vec::new();
    for (index, point) in series.iter().map(Series::middle) {
        middles.push((view.members[index][0], point));
    }
    let chosen: BTreeMap<usize, &Point> = spread(&middles, MAX_POINTS).into_iter().collect();
    let links = read(folder, |point| chosen.contains_key(&point))?;
    let mut plots = Vec::new();
    for (index, point) in chosen {
        let own: Vec<&LinkRow> = links.iter().filter(|link| link.point == index).collect();
        if point.slots == 0 || own.iter().all(|link| link.bytes == 0) {
            continue;
        }
        let name = view.label_with(point, &view.conditions());
        let conditions = format!(
            "Each cell is a sum over all repairs of the first seed. {}",
            captions::conditions(&[point])
        );
        let bin = point.slots.div_ceil(MAX_SIDE);
        let side = point.slots.div_ceil(bin);

        let (cells, unit) = grid(&own, bin, side, |link| link.bytes as f64);
        let bytes = Heat {
            name: format!("link-bytes-{index}"),
            title: format!("Bytes on each link: {name}"),
            conditions: conditions.clone(),
            unit: unit.name.into(),
            bin,
            cells,
        };
        let (cells, unit) = grid(&own, bin, side, |link| link.cost);
        let cost = Heat {
            name: format!("link-cost-{index}"),
            title: format!("Cost of each link: {name}"),
            conditions,
            unit: format!("price × {}", unit.name),
            bin,
            cells,
        };
        plots.extend([bytes.plot(), cost.plot()]);
    }
    Ok(plots)
}

/// The links of the `wanted` points. A folder without the file has none.
fn read(folder: &Path, wanted: impl Fn(usize) -> bool) -> Result<Vec<LinkRow>> {
    let path = folder.join("links.csv");
    let damaged = || {
        format!(
            "{} is damaged; remove it to do without heat maps",
            path.display()
        )
    };
    // A run that was killed while it was being extended has two rows for a link, and the later one
    // holds.
    let mut links = BTreeMap::new();
    for link in rows_if_any(folder, |point, _| wanted(point)).with_context(damaged)? {
        let link: LinkRow = link.with_context(damaged)?;
        links.insert((link.point, link.slot, link.source.to_string()), link);
    }
    Ok(links.into_values().collect())
}

/// Adds up `value` in `side` rows and columns of `bin` slots each, and a column for the base
/// station.
fn grid(
    links: &[&LinkRow],
    bin: usize,
    side: usize,
    value: fn(&LinkRow) -> f64,
) -> (Vec<Vec<f64>>, ByteUnit) {
    let mut cells = vec![vec![0.0; side + 1]; side];
    for link in links {
        let column = match link.source {
            Source::Slot(slot) => slot.index() / bin,
            Source::BaseStation => side,
        };
        if let Some(cell) = cells
            .get_mut(link.slot.index() / bin)
            .and_then(|row| row.get_mut(column))
        {
            *cell += value(link);
        }
    }
    let unit = ByteUnit::fitting(cells.iter().flatten().copied());
    for cell in cells.iter_mut().flatten() {
        *cell = unit.of(*cell);
    }
    (cells, unit)
}
