//! The conditions under which some points were played, in words.

use std::collections::BTreeSet;

use cellcache_results::numbers::{bytes, whole};
use cellcache_results::settings;
use cellcache_results::summary::{Mode, Point, Summary};
use cellcache_settings::{Key, Use};

use super::names;
use crate::format::text::list;
use crate::view::started;

/// These settings come first, in this order. The others follow by name.
const FIRST: [&str; 16] = [
    "code",
    "planner",
    "cooperation",
    "placement",
    "slots",
    "policy",
    "threshold",
    "delta",
    "cost_bs",
    "cost_d2d",
    "size",
    "file",
    "devices",
    "stay",
    "departure_rate",
    "arrival_rate",
];
/// More numbers than this are given by their ends.
const MOST_NUMBERS: usize = 5;

/// Lists every setting of these points, except those that are switched off.
pub fn conditions(points: &[&Point]) -> String {
    let mut keys = FIRST.to_vec();
    let all: BTreeSet<&String> = points.iter().flat_map(|it| it.settings.keys()).collect();
    for key in all {
        if !keys.contains(&key.as_str()) && !settings::is_sampling(key) {
            keys.push(key);
        }
    }
    if points.iter().all(|point| point.wire.is_none()) {
        let has_links = points.iter().any(|point| point.left.is_some());
        let is_unused = |key: &Key| match key.used {
            Use::Links => !has_links,
            used => matches!(used, Use::Processes(_)),
        };
        keys.retain(|key| !cellcache_settings::is(key, is_unused));
    }
    let mut phrases = Vec::new();
    for key in keys {
        phrases.extend(values(points, key).map(|values| names::condition(key, &values)));
    }
    let mut text = format!("Conditions: {}.", phrases.join("; "));
    if names::counts_in_stays(points.iter().copied()) {
        text += " The unit of time is the mean stay of a device.";
    }
    text
}

/// The values of one setting, as in "0.1 and 0.2". `None` if they need no mention.
fn values(points: &[&Point], key: &str) -> Option<String> {
    let mut seen = BTreeSet::new();
    let mut distinct = points.to_vec();
    distinct.retain(|point| seen.insert(names::typed(point, key)));
    let number = |point: &Point| point.settings.get(key)?.as_f64();
    let are_numbers = distinct.iter().all(|point| number(point).is_some());
    if are_numbers {
        let number = |point: &Point| number(point).unwrap_or(0.0);
        distinct.sort_by(|a, b| number(a).total_cmp(&number(b)));
    }
    let mut texts = Vec::new();
    for point in distinct {
        texts.push(names::for_reader(point, key, points));
    }
    let can_be_off = cellcache_settings::is(key, |it| it.default.value() == Some("0"));
    match &texts[..] {
        [] => None,
        [only] if ["none", "false", ""].contains(&only.as_str()) => None,
        [only] if can_be_off && only == "0" => None,
        // The legend has their names.
        [_, _, ..] if key == "code" => None,
        [first, .., last] if are_numbers && texts.len() > MOST_NUMBERS => {
            Some(format!("{first} to {last}"))
        }
        _ => Some(list(texts)),
    }
}

/// Writes where the numbers come from, with the rounds and the seeds. `summary` is not pooled.
pub fn origin(summary: &Summary) -> String {
    let mut text = String::from(match summary.command {
        _ if summary.mixes_commands() => {
            "Measured where the command is run, and otherwise simulated"
        }
        Mode::Run => "Measured on real processes",
        Mode::Simulate => "Simulated",
        _ => "Computed from the formulas",
    });
    text += &format!(" by cellcache {}", summary.version);
    let points: Vec<&Point> = started(summary).map(|(_, point)| point).collect();
    // The settings of a file that the user gave have its name, and not its size.
    let has_size = points.iter().any(|it| it.settings.contains_key("size"));
    let is_usual = |point: &&Point| point.file_bytes.is_none_or(|it| it == summary.file_bytes);
    if !has_size && points.iter().all(is_usual) {
        text += &format!(" for a file of {}", bytes(summary.file_bytes));
    }
    let rounds = || points.iter().filter_map(|point| point.rounds);
    if let (Some(least), Some(most)) = (rounds().min(), rounds().max()) {
        text += &format!(", with {}", whole(least));
        if most > least {
            text += &format!(" to {}", whole(most));
        }
        text += if most == 1 { " round" } else { " rounds" };
        text += " per point";
        let seeds: BTreeSet<String> = points
            .iter()
            .map(|point| settings::text(point.settings.get("seed")))
            .collect();
        if let Some(values) = values(&points, "seed") {
            let words = if seeds.len() > 1 {
                "for each of the seeds"
            } else {
                "and the seed"
            };
            text += &format!(" {words} {values}");
        }
    }
    if !summary.complete {
        text += ". The study is incomplete";
    }
    text + "."
}
