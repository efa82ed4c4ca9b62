//! What a line chart does where its curves meet.

use super::drawing::Place;

/// Markers that are closer than this would overlap.
const CLEAR: f64 = 7.5;
/// Places that are closer than this look like one.
const SAME: f64 = 2.0;

fn distance(a: Place, b: Place) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

/// Chooses the markers to draw among each curve's `places`, so that none covers another. The
/// curves take turns, and so curves that coincide show their markers alternately.
pub fn free_markers(places: &[Vec<Place>]) -> Vec<Vec<Place>> {
    let mut chosen = vec![Vec::new(); places.len()];
    let mut waiting: Vec<_> = places.iter().map(|own| own.iter().copied()).collect();
    let turns = places.iter().map(Vec::len).max().unwrap_or(0);
    let mut taken: Vec<Place> = Vec::new();
    for turn in 0..turns {
        for (curve, own) in places.iter().enumerate() {
            // A curve that is too short to show a line needs its one marker, even in a crowd.
            let is_a_dot = own.iter().all(|&place| distance(place, own[0]) < CLEAR);
            let gap = if is_a_dot && turn == 0 { SAME } else { CLEAR };
            let is_free = |place: &Place| taken.iter().all(|&it| distance(it, *place) >= gap);
            if let Some(place) = waiting[curve].find(is_free) {
                chosen[curve].push(place);
                taken.push(place);
            }
        }
    }
    chosen
}

/// Returns whether two lines look like one.
pub fn coincide(a: &[Place], b: &[Place]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| distance(a, b) < SAME)
}

/// Returns the positions of the lines that look like one, in groups of two or more.
pub fn groups(lines: &[Vec<Place>]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        match groups.iter_mut().find(|it| coincide(&lines[it[0]], line)) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn curves_that_coincide_take_turns_and_the_others_keep_every_marker() {
        let line = |y: f64| [0.0, 20.0, 40.0, 60.0].map(|x| (x, y)).to_vec();
        let dot = vec![(60.0, 54.0)];
        let places = [line(0.0), line(1.0), line(50.0), dot.clone()];
        let chosen = free_markers(&places);
        assert_eq!(chosen[0], [(0.0, 0.0), (40.0, 0.0)]);
        assert_eq!(chosen[1], [(20.0, 1.0), (60.0, 1.0)]);
        assert_eq!(chosen[2], line(50.0)[..3]);
        assert_eq!(chosen[3], dot);
        assert_eq!(groups(&places), [[0, 1]]);
    }
}
