//! Drawings of a cell whose devices have positions, with a frame for each of some rounds.

mod drawing;
mod frames;

use std::path::Path;

use cellcache_results::summary::Point;
pub use drawing::Film;

use crate::plots::series::{Series, to_draw};
use crate::view::View;

/// Draws the point in the middle of the sweep, for some of the series.
pub fn films(folder: &Path, view: &View, seeds: &[Point], series: &[Series]) -> Vec<Film> {
    let has_positions = |point: &Point| {
        point.settings.contains_key("area") || point.settings.contains_key("movement")
    };
    let mut films = Vec::new();
    for (run, point) in to_draw(view, seeds, series, has_positions) {
        let title = view.label_with(point, &view.conditions());
        films.extend(drawing::film(title, point, &frames::read(folder, run)));
    }
    films
}
