//! What a paper calls a code, a planner and a setting.

use std::path::Path;

use cellcache_results::numbers::ByteUnit;
use cellcache_results::settings;
use cellcache_results::summary::Point;

use crate::chart::Name;
use crate::view::{View, cooperates, value};

/// As in "RS (24, 12)".
fn code(point: &Point) -> String {
    let (family, parameters) = point.code.split_once(':').unwrap_or((&point.code, ""));
    let numbers = parameters.replace(',', ", ");
    match family {
        "rs" | "mbr" | "msr" | "ldpc" | "lrc" => format!("{} ({numbers})", family.to_uppercase()),
        "msr-hr" => format!("High-rate MSR ({numbers})"),
        "rep" => format!("Replication ({numbers})"),
        "clay" => format!("Clay ({numbers})"),
        "alist" | "parity" | "qc" => {
            format!("LDPC ({}, {}) {}", point.n, point.k, stem(parameters))
        }
        "generator" => format!("{} ({}, {})", stem(parameters), point.n, point.k),
        _ if parameters.is_empty() => family.into(),
        _ => format!("{family} ({numbers})"),
    }
}

/// A file's name, without its folder, its ending, and the `Z:` or `ALPHA:` before its path.
fn stem(path: &str) -> String {
    let after_number = path.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let path = Path::new(after_number.strip_prefix(':').unwrap_or(path));
    path.file_stem().unwrap_or_default().display().to_string()
}

/// Writes a point's code, planner, placement and cooperation.
pub fn for_paper(view: &View, point: &Point) -> String {
    let mut parts = vec![code(point)];
    let is_ldpc = parts[0].starts_with("LDPC");
    if let Some(program) = point.planner.strip_prefix("exec:") {
        parts.push(stem(program));
    } else if point.planner != "paper" {
        parts.push(point.planner.clone());
    } else if is_ldpc && view.is_swept("planner") {
        parts.push("Greepair".into());
    }
    if point.placement != "contiguous" {
        parts.push(point.placement.clone());
    }
    if cooperates(point) {
        parts.push(point.cooperation.clone());
    }

    parts.join(", ")
}

/// Writes the value of one setting, as it is typed.
pub fn typed(point: &Point, key: &str) -> String {
    match key {
        // A stored folder may be older than this setting.
        "cooperation" if !cooperates(point) => "alone".into(),
        _ => value(&point.settings, key),
    }
}

/// Writes the value of one setting, as a paper writes it. `all` are the points of the figure.
pub fn for_reader(point: &Point, key: &str, all: &[&Point]) -> String {
    let is_ldpc = |point: &&Point| code(point).starts_with("LDPC");
    match (key, point.planner.strip_prefix("exec:")) {
        ("code", _) => code(point),
        ("planner", Some(program)) => stem(program),
        ("policy", _) if let Some(program) = settings::policy_program(&point.settings) => {
            stem(program)
        }
        ("planner", _) if point.planner == "paper" && all.iter().all(is_ldpc) => "Greepair".into(),
        _ => typed(point, key),
    }
}

/// A setting with its values and its unit, as in "range 40 m".
pub fn condition(key: &str, values: &str) -> String {
    match cellcache_settings::find(key).and_then(|key| key.phrase) {
        Some(phrase) if values != "none" => phrase.replace("{}", values),
        _ if key == "folder" => values.into(),
        _ => format!("{} {values}", key.replace('_', " ")),
    }
}

/// Names a point by some of its settings. `all` are the points of the plot.
pub fn in_legend(point: &Point, keys: &[&str], all: &[&Point]) -> Name {
    let mut page = Vec::new();
    let mut paper = Vec::new();
    for &key in keys {
        let phrase = |value: String| match key {
            // These values need no word before them.
            "cooperation" => value,
            _ => condition(key, &value),
        };
        page.push(phrase(typed(point, key)));
        paper.push(phrase(for_reader(point, key, all)));
    }
    Name {
        page: page.join(", "),
        paper: paper.join(", "),
        parts: Vec::new(),
    }
}

/// Names an axis of the cost per unit of time.
pub fn cost_axis(unit: ByteUnit) -> String {
    format!("cost per unit of time (price × {})", unit.name)
}

/// Writes the title of a table of such costs, after the words in `start`.
pub fn cost_title(start: &str, unit: ByteUnit) -> String {
    format!("{start} cost per unit of time, in price × {}", unit.name)
}

/// Returns whether the unit of time is the mean stay of a device, for all these points.
pub fn counts_in_stays<'a>(mut points: impl Iterator<Item = &'a Point>) -> bool {
    points.all(|point| {
        !settings::replays_churn(&point.settings)
            && settings::stays_in(&point.settings, 1.0) == Some(1.0)
    })
}

/// Returns the unit of an axis of time.
pub fn time_unit<'a>(points: impl Iterator<Item = &'a Point>) -> &'static str {
    if counts_in_stays(points) {
        "mean stays"
    } else {
        "units of time"
    }
}

/// The name of a setting's axis, with its unit. `time` is the unit of time.
pub fn axis(key: &str, time: &str) -> String {
    match cellcache_settings::find(key).and_then(|key| key.axis) {
        Some(axis) => axis.replace("{time}", time),
        None => key.replace('_', " "),
    }
}

/// Writes the name of an axis along one number within a setting. `what` stands before that number,
/// as `weibull` does in `weibull:2`.
pub fn axis_within(key: &str, what: &str, time: &str) -> String {
    match (key, what) {
        ("mobility", "") => format!("pause ({time})"),
        ("mobility", _) => format!("{what} speed (m per unit of time)"),
        ("area", _) if what.ends_with('x') => "height of the area (m)".into(),
        ("area", _) => "width of the area (m)".into(),
        ("stay", "lognormal") => "σ of lognormal stays".into(),
        ("stay", _) => format!("shape parameter of {what} stays"),
        _ => format!("{} {what}", axis(key, time)),
    }
}
