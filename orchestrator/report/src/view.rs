//! A summary as it is shown: with its seeds pooled, and a name for each point.

use std::collections::BTreeSet;
use std::path::Path;

use cellcache_results::merge_seeds::{Pooled, pool};
use cellcache_results::numbers::{bytes, setting};
use cellcache_results::settings::{self, CHOICES};
use cellcache_results::summary::{Point, Settings, Summary};

pub struct View {
    /// This summary has one point for all the seeds of each combination.
    pub summary: Summary,
    /// Each point pools the seeds that have these numbers in the folder's files.
    pub members: Vec<Vec<usize>>,
    /// The values of these keys differ between points.
    pub swept: Vec<String>,
    /// These are the names of all planners and policies.
    rules: BTreeSet<String>,
}

impl View {
    pub fn of(summary: &Summary) -> Self {
        let played: Vec<usize> = started(summary).map(|(index, _)| index).collect();
        let is_played = |seed: &usize| played.binary_search(seed).is_ok();
        let Pooled {
            summary,
            mut members,
        } = pool(summary);
        // A seed of another shard, or one that is still to come, is in no figure.
        for seeds in &mut members {
            if seeds.iter().any(is_played) {
                seeds.retain(is_played);
            }
        }
        let mut rules = BTreeSet::new();
        for point in &summary.points {
            rules.insert(point.planner.clone());
            rules.extend(policy(point));
        }
        Self {
            swept: settings::swept(&summary.points),
            rules,
            summary,
            members,
        }
    }

    pub fn is_swept(&self, key: &str) -> bool {
        self.swept.iter().any(|swept| swept == key)
    }

    /// Returns whether the newcomers of any point help each other.
    pub fn has_cooperation(&self) -> bool {
        self.summary.points.iter().any(cooperates)
    }

    /// Returns whether there is more than one code, planner or Δ to choose from.
    pub fn has_choices(&self) -> bool {
        self.is_swept("delta") || CHOICES.iter().any(|key| self.is_swept(key))
    }

    /// Returns the swept keys that are no choice of the designer's, nor Δ or the base-station
    /// price.
    pub fn other_conditions(&self) -> Vec<&str> {
        let keys = self.swept.iter().map(String::as_str);
        keys.filter(|key| !CHOICES.contains(key) && !["delta", "cost_bs"].contains(key))
            .collect()
    }

    /// Returns Δ, the base-station price and the [`other_conditions`](Self::other_conditions).
    pub fn conditions(&self) -> Vec<&str> {
        [vec!["delta", "cost_bs"], self.other_conditions()].concat()
    }

    /// Returns the points that have something to show.
    pub fn started(&self) -> impl Iterator<Item = (usize, &Point)> + Clone {
        started(&self.summary)
    }

    /// Returns the [`started`](Self::started) points without their indices.
    pub fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.started().map(|(_, point)| point)
    }

    /// Names a point's planner.
    pub fn planner(&self, point: &Point) -> String {
        self.rule(&point.planner)
    }

    /// Names a point's policy, if that is a program.
    pub fn policy(&self, point: &Point) -> Option<String> {
        Some(self.rule(&policy(point)?))
    }

    /// Returns a point's threshold, if it is worth naming.
    pub fn threshold(&self, point: &Point) -> Option<u64> {
        settings::threshold(&point.settings).filter(|&it| it > 1 || self.is_swept("threshold"))
    }

    /// A program goes by its file's name, unless another has that name too.
    fn rule(&self, rule: &str) -> String {
        let name = |rule: &str| {
            let path = Path::new(rule.strip_prefix("exec:")?);
            Some(path.file_name()?.display().to_string())
        };
        let own = name(rule);
        let is_namesake =
            |other: &String| other != rule && (name(other) == own || Some(other) == own.as_ref());
        match &own {
            Some(own) if !self.rules.iter().any(is_namesake) => own.clone(),
            _ => rule.into(),
        }
    }

    /// Names a point by its code, its planner, and the other choices that tell it from the rest.
    pub fn row_name(&self, point: &Point) -> String {
        self.with_origin(point, with_planner(point, &self.planner(point)))
    }

    /// Names a point by its [`choices`], with its policy, and its folder and slots if those are swept.
    pub fn label(&self, point: &Point) -> String {
        if point.planner == "paper" {
            self.with_origin(point, choices(point))
        } else {
            self.row_name(point)
        }
    }

    /// Returns a point's [`label`](Self::label), followed by its values of `keys`.
    pub fn label_with(&self, point: &Point, keys: &[&str]) -> String {
        self.label(point) + &further_assignments(&point.settings, keys)
    }

    /// Returns a point's [`row_name`](Self::row_name), with its Δ where that is swept.
    pub fn short_name(&self, point: &Point) -> String {
        if self.is_swept("delta") {
            format!("{} at Δ = {}", self.row_name(point), setting(point.delta))
        } else {
            self.row_name(point)
        }
    }

    fn with_origin(&self, point: &Point, mut name: String) -> String {
        if self.is_swept("folder") {
            name = format!("{}: {name}", value(&point.settings, "folder"));
        }
        if self.is_swept("slots") {
            name += &format!(" on {} slots", point.slots);
        }
        if let Some(threshold) = self.threshold(point) {
            name += &format!(" L={threshold}");
        }
        if let Some(policy) = self.policy(point) {
            name += &format!(" {policy}");
        }
        name
    }
}

/// Names a point's code, with its planner, placement and cooperation where those are not the usual
/// ones.
pub fn choices(point: &Point) -> String {
    let is_usual = point.planner == "paper";
    with_planner(point, if is_usual { "" } else { &point.planner })
}

fn with_planner(point: &Point, planner: &str) -> String {
    let mut name = point.code.clone();
    if !planner.is_empty() {
        name += &format!(" {planner}");
    }
    if point.placement != "contiguous" {
        name += &format!(" {}", point.placement);
    }
    if cooperates(point) {
        name += &format!(" {}", point.cooperation);
    }
    name
}

fn policy(point: &Point) -> Option<String> {
    settings::policy_program(&point.settings).map(|path| format!("exec:{path}"))
}

pub fn cooperates(point: &Point) -> bool {
    !matches!(point.cooperation.as_str(), "alone" | "")
}

/// Writes one setting, for a reader.
pub fn value(settings: &Settings, key: &str) -> String {
    let value = settings.get(key);
    match (key, value.and_then(|value| value.as_u64())) {
        ("size", Some(size)) if size % 1024 == 0 => bytes(size),
        ("size", Some(size)) => format!("{size} B"),
        ("time_unit", _) if value.is_some() => settings::text(value) + " s",
        _ => settings::text(value),
    }
}

/// Writes some settings, as in "Δ = 0.2" and "devices = 50".
pub fn assignments(settings: &Settings, keys: &[&str]) -> Vec<String> {
    let mut all = Vec::new();
    for &key in keys {
        let value = value(settings, key);
        all.push(match key {
            "folder" => value,
            "delta" => format!("Δ = {value}"),
            "cost_bs" => format!("BS price {value}"),
            _ => format!("{key} = {value}"),
        });
    }
    all
}

/// Writes the [`assignments`] so that they continue a name: each follows a comma.
pub fn further_assignments(settings: &Settings, keys: &[&str]) -> String {
    let all = assignments(settings, keys);
    all.iter().map(|text| format!(", {text}")).collect()
}

pub fn started(summary: &Summary) -> impl Iterator<Item = (usize, &Point)> + Clone {
    let points = summary.points.iter().enumerate();
    points.filter(|(_, point)| point.finished || point.per_lost_node.is_some())
}

/// Returns whether figures per lost node are in the same unit for all these points, but for a
/// little padding.
pub fn share_a_unit<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> bool {
    let units = points.map(|point| point.unit_bytes);
    units.clone().fold(0.0, f64::max) <= 1.02 * units.fold(f64::INFINITY, f64::min)
}
