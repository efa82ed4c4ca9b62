//! Which settings the colours of a plot stand for, and which its dashes.

use cellcache_results::summary::Point;

use crate::chart::{Name, Style};
use crate::view::View;
use crate::wording::names;

/// A look is the style of one series, and the parts of its name that a legend shows.
pub struct Look {
    pub style: Style,
    pub parts: Vec<Name>,
}

/// `examples` has one point of each series, and `keys` are the settings that may tell them apart.
/// The marker's shape follows the colour, so that a plot reads in grey too.
pub fn looks(view: &View, examples: &[&Point], keys: &[&str]) -> Vec<Look> {
    let mut varying = keys.to_vec();
    varying.retain(|key| combinations(examples, &[key]).len() > 1);
    let dashed = dashed_keys(examples, &varying);
    let mut coloured = varying;
    coloured.retain(|key| !dashed.contains(key));

    let dashes = combinations(examples, &dashed);
    let colours = if coloured == ["code"] {
        // A code keeps its colour in a plot that lacks some of the other codes.
        let all: Vec<&Point> = view.summary.points.iter().collect();
        combinations(&all, &coloured)
    } else {
        combinations(examples, &coloured)
    };
    let mut looks = Vec::new();
    for &point in examples {
        let position = |all: &[Vec<String>], keys: &[&str]| {
            let own = values(point, keys);
            all.iter().position(|other| *other == own).unwrap_or(0)
        };
        let colour = position(&colours, &coloured);
        let mut parts = Vec::new();
        for keys in [&coloured, &dashed] {
            if !keys.is_empty() {
                parts.push(names::in_legend(point, keys, examples));
            }
        }
        looks.push(Look {
            style: Style {
                colour,
                line: position(&dashes, &dashed),
                marker: colour,
            },
            parts,
        });
    }
    looks
}

/// The settings that get the dashes. Codes get the colours if the dashes suffice for the rest.
/// Otherwise the settings are divided so that the legend is shortest.
fn dashed_keys<'a>(examples: &[&Point], varying: &[&'a str]) -> Vec<&'a str> {
    let count = |keys: &[&str]| combinations(examples, keys).len();
    let without = |left_out: &[&str]| {
        let mut rest = varying.to_vec();
        rest.retain(|key| !left_out.contains(key));
        rest
    };
    if varying.contains(&"code") && count(&without(&["code"])) <= Style::DASHES {
        return without(&["code"]);
    }
    let mut candidates = vec![Vec::new()];
    for &key in varying {
        candidates.push(without(&[key]));
        candidates.push(vec![key]);
    }
    candidates.retain(|dashed| count(dashed) <= Style::DASHES);
    // Among legends of one length, the one with the fewest dashes is the easiest to read.
    let length = |dashed: &Vec<&str>| (count(dashed) + count(&without(dashed)), count(dashed));
    candidates
        .into_iter()
        .min_by_key(length)
        .unwrap_or_default()
}

fn values(point: &Point, keys: &[&str]) -> Vec<String> {
    keys.iter().map(|key| names::typed(point, key)).collect()
}

/// The distinct values of these settings, in the order of the sweep.
fn combinations(points: &[&Point], keys: &[&str]) -> Vec<Vec<String>> {
    let mut all = Vec::new();
    for point in points {
        let own = values(point, keys);
        if !all.contains(&own) {
            all.push(own);
        }
    }
    all
}
