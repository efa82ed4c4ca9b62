//! Which points of a summary are shown, and under which name.

use cellcache_results::summary::{Point, Summary};

/// Names a point's code, with its planner and placement where those are not the usual ones.
pub fn label(point: &Point) -> String {
    let extras = [&point.planner, &point.placement]
        .into_iter()
        .filter(|name| !matches!(name.as_str(), "paper" | "contiguous"));
    extras.fold(point.code.clone(), |label, extra| {
        format!("{label} {extra}")
    })
}

/// The points that have something to show.
pub fn started(summary: &Summary) -> impl Iterator<Item = (usize, &Point)> + Clone {
    summary
        .points
        .iter()
        .enumerate()
        .filter(|(_, point)| point.finished || point.per_lost_node.is_some())
}

/// Whether figures per lost node are in the same unit for all these points, but for a little
/// padding.
pub fn share_a_unit<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> bool {
    let units = points.map(|point| point.unit_bytes);
    units.clone().fold(0.0, f64::max) <= 1.02 * units.fold(f64::INFINITY, f64::min)
}
