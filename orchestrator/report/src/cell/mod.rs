//! Drawings of a cell whose devices have positions, with a frame for each of some rounds.

mod drawing;
mod frames;

use std::path::Path;

use cellcache_results::summary::Point;

use crate::plots::series::{Series, spread};
use crate::view::{View, assignments};

const MAX_POINTS: usize = 3;

pub struct Film {
    pub title: String,
    /// One picture, with a group of class `frame` for each round.
    pub svg: String,
    pub frames: usize,
}

/// For some of the series, the point in the middle of its sweep.
pub fn films(folder: &Path, view: &View, seeds: &[Point], series: &[Series]) -> Vec<Film> {
    let has_positions = |point: &Point| {
        ["area", "movement"]
            .iter()
            .any(|&key| point.settings.contains_key(key))
    };
    let mut middles = Vec::new();
    for series in series {
        let (index, point) = series.points[(series.points.len() - 1) / 2];
        // The first point of a run has its positions.
        let run = seeds[view.members[index][0]].run;
        middles.extend(has_positions(point).then_some((run, point)));
    }
    let mut films = Vec::new();
    for (run, point) in spread(&middles, MAX_POINTS) {
        let keys = [vec!["delta", "cost_bs"], view.other_conditions()].concat();
        let title = format!(
            "{}, {}",
            view.label(point),
            assignments(&point.settings, &keys).join(", ")
        );
        films.extend(drawing::film(title, point, &frames::read(folder, run)));
    }
    films
}
