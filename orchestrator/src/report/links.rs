//! Heat maps of the bytes and the cost on each link, from `links.csv`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};

use super::chart::{self, Plot};
use super::series::{Series, spread};
use crate::numbers::{ByteUnit, setting};
use crate::results::overview::label;

const MAX_POINTS: usize = 6;
/// More slots than this share rows and columns.
const MAX_SIDE: usize = 48;

#[derive(serde::Deserialize)]
struct Link {
    point: usize,
    slot: usize,
    source: String,
    bytes: f64,
    cost: f64,
}

/// For each series, the point in the middle of its sweep.
pub fn heat_maps(folder: &Path, series: &[Series]) -> Result<Vec<Plot>> {
    let middles: Vec<_> = series
        .iter()
        .map(|series| series.points[(series.points.len() - 1) / 2])
        .collect();
    let mut maps = BTreeMap::new();
    for (index, point) in spread(&middles, MAX_POINTS)
        .into_iter()
        .filter(|(_, point)| point.slots > 0)
    {
        let bin = point.slots.div_ceil(MAX_SIDE);
        let grid = vec![vec![0.0; point.slots.div_ceil(bin) + 1]; point.slots.div_ceil(bin)];
        maps.insert(index, (point, bin, [grid.clone(), grid]));
    }
    let path = folder.join("links.csv");
    let Ok(mut reader) = csv::Reader::from_path(&path) else {
        return Ok(Vec::new());
    };
    // A run that was killed while it was being extended has two rows for a link, and the later one
    // holds.
    let mut links = BTreeMap::new();
    for link in reader.deserialize() {
        let link: Link = link.with_context(|| {
            format!(
                "{} is damaged; remove it to do without heat maps",
                path.display()
            )
        })?;
        if maps.contains_key(&link.point) {
            links.insert((link.point, link.slot, link.source.clone()), link);
        }
    }
    for link in links.into_values() {
        let Some((_, bin, grids)) = maps.get_mut(&link.point) else {
            continue;
        };
        for (grid, value) in grids.iter_mut().zip([link.bytes, link.cost]) {
            let column = link
                .source
                .parse()
                .map_or(grid.len(), |slot: usize| slot / *bin);
            if let Some(cell) = grid
                .get_mut(link.slot / *bin)
                .and_then(|row| row.get_mut(column))
            {
                *cell += value;
            }
        }
    }
    let mut plots = Vec::new();
    for (index, (point, bin, [bytes, cost])) in maps
        .into_iter()
        .filter(|(_, map)| map.2[0].iter().flatten().any(|&b| b > 0.0))
    {
        let name = format!(
            "{}, Δ = {}, BS price {}",
            label(point),
            setting(point.delta),
            setting(point.cost_bs)
        );
        for (what, title, price, mut cells) in [
            ("bytes", "Bytes", "", bytes),
            ("cost", "Cost", "price × ", cost),
        ] {
            let unit = ByteUnit::fitting(cells.iter().flatten().copied());
            cells
                .iter_mut()
                .flatten()
                .for_each(|cell| *cell = unit.of(*cell));
            let file = format!("link-{what}-{index}");
            let scale = format!("{price}{}", unit.name);
            plots.push(chart::heat(
                &file,
                &format!("{title}: {name}"),
                &scale,
                bin,
                &cells,
            )?);
        }
    }
    Ok(plots)
}
