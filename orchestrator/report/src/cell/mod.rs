//! Drawings of a cell whose devices have positions, with a frame for each of some rounds.

mod drawing;
mod frames;

use std::path::Path;

use cellcache_results::summary::Point;
pub use drawing::Film;

use crate::plots::series::{Series, spread};
use crate::view::View;

const MAX_POINTS: usize = 3;

/// Draws the point in the middle of the sweep, for some of the series.
pub fn films(folder: &Path, view: &View, seeds: &[Point], series: &[Series]) -> Vec<Film> {
    let has_positions = |point: &Point| {
        point.settings.contains_key("area") || point.settings.contains_key("movement")
    };
    let mut middles = Vec::new();
    for series in series {
        let (index, point) = series.middle();
        // The first point of a run has its positions.
        let run = seeds[view.members[index][0]].run;
        middles.extend(has_positions(point).then_some((run, point)));
    }
    let mut films = Vec::new();
    for (run, point) in spread(&middles, MAX_POINTS) {
        let title = view.label_with(point, &view.conditions());
        films.extend(drawing::film(title, point, &frames::read(folder, run)));
    }
    films
}
