//! The settings of a summary's points: which were swept, and which can be compared.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use cellcache_settings::{Fallback, KEYS, Key, RECORDED, Role};
use serde_json::Value;

use crate::numbers::setting;
use crate::summary::{Point, Settings};

/// A designer picks these, so they are what is ranked. `folder` is a point's origin in a comparison.
pub static CHOICES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let choices = KEYS.iter().filter(|key| key.role == Role::Choice);
    ["folder"]
        .into_iter()
        .chain(choices.map(|key| key.name))
        .collect()
});

/// Returns whether a setting decides only which sample was drawn, and how large.
pub fn is_sampling(key: &str) -> bool {
    cellcache_settings::is(key, Key::is_sampling)
}

/// Returns a point's settings. One from a folder without them has those that stand in its fields.
pub fn of(point: &Point) -> Settings {
    if !point.settings.is_empty() {
        return point.settings.clone();
    }
    let fields: [(&str, Value); 7] = [
        ("code", point.code.clone().into()),
        ("planner", point.planner.clone().into()),
        ("placement", point.placement.clone().into()),
        ("slots", point.slots.into()),
        ("delta", point.delta.into()),
        ("cost_d2d", point.cost_d2d.into()),
        ("cost_bs", point.cost_bs.into()),
    ];
    fields
        .into_iter()
        .map(|(key, value)| (key.into(), value))
        .collect()
}

/// Returns the cell that a point is in: every setting but the choices and the sampling. Only points with
/// the same conditions are ranked against each other.
pub fn conditions(point: &Point) -> Settings {
    let mut settings = of(point);
    settings.retain(|key, _| !CHOICES.contains(&key.as_str()) && !is_sampling(key));
    settings
}

/// Returns the keys whose values differ between these points: the choices, Δ, the price, then the others by
/// name. It leaves out the sampling, and a key that only follows another, as `slots` may follow
/// `code`.
pub fn swept(points: &[Point]) -> Vec<String> {
    let all: Vec<Settings> = points.iter().map(of).collect();
    let mut keys: Vec<String> = CHOICES
        .iter()
        .copied()
        .chain(["delta", "cost_bs"])
        .map(String::from)
        .collect();
    let others: BTreeSet<&String> = all.iter().flat_map(Settings::keys).collect();
    for key in others {
        if !keys.contains(key) && !is_sampling(key) {
            keys.push(key.clone());
        }
    }
    let combinations = |keys: &[&str]| {
        let values = |settings: &Settings| {
            keys.iter()
                .map(|key| text(settings.get(*key)))
                .collect::<Vec<_>>()
        };
        all.iter().map(values).collect::<BTreeSet<_>>().len()
    };
    keys.retain(|key| match key.as_str() {
        "slots" => combinations(&["code", "slots"]) > combinations(&["code"]),
        "arrival_rate" => {
            let is_its_own =
                |settings: &Settings| settings.get(key) != settings.get("departure_rate");
            combinations(&[key]) > 1 && all.iter().any(is_its_own)
        }
        _ => combinations(&[key]) > 1,
    });
    keys
}

/// Returns the default of a choice or a condition that points leave out of their settings.
pub fn implied(key: &Key) -> Option<Value> {
    let (Fallback::Implied(text), Role::Choice | Role::Condition) = (key.default, key.role) else {
        return None;
    };
    Some(serde_json::from_str(text).unwrap_or(text.into()))
}

/// Writes out each [`implied`] default from which one of these points departs, so that a sweep
/// shows all its values.
pub fn fill_defaults(mut all: Vec<&mut Settings>) {
    for key in KEYS {
        let is_set = all.iter().any(|settings| settings.contains_key(key.name));
        let Some(default) = implied(key).filter(|_| is_set) else {
            continue;
        };
        for settings in &mut all {
            if key.name != "threshold" || policy_program(settings).is_none() {
                settings.entry(key.name.into()).or_insert(default.clone());
            }
        }
    }
}

/// Returns the path in a name of the form `exec:PATH`.
pub fn program_path(name: &str) -> Option<&str> {
    let (kind, path) = name.split_once(':')?;
    let is_program = kind.trim().eq_ignore_ascii_case("exec");
    is_program.then_some(path.trim())
}

/// Returns the path of the policy, if that is a program.
pub fn policy_program(settings: &Settings) -> Option<&str> {
    program_path(settings.get("policy")?.as_str()?)
}

/// Returns the threshold, or `None` if a program takes its place.
pub fn threshold(settings: &Settings) -> Option<u64> {
    let threshold = settings.get("threshold").and_then(Value::as_u64);
    let has_program = policy_program(settings).is_some();
    (!has_program).then_some(threshold.unwrap_or(1))
}

/// Returns whether a file says when devices come and go.
pub fn replays_churn(settings: &Settings) -> bool {
    RECORDED.iter().any(|&key| settings.contains_key(key))
}

/// Returns whether one round tells something about the next: through where the holders are, how long
/// they have stayed, what a program has let wait, or which repairs are under way. Under a threshold
/// alone, the spans between repairs are independent.
pub fn has_dependent_rounds(settings: &Settings) -> bool {
    let stay = settings.get("stay").and_then(Value::as_str);
    let has_memory = stay.is_some_and(|law| !law.trim().eq_ignore_ascii_case("exponential"));
    let has_program = policy_program(settings).is_some();
    let has_state = settings.contains_key("range") || settings.contains_key("time_unit");
    has_memory || has_program || has_state || replays_churn(settings)
}

/// Counts the mean stays in a span of virtual time. It is `None` for a trace, or if nobody leaves.
pub fn stays_in(settings: &Settings, time: f64) -> Option<f64> {
    let rate = settings.get("departure_rate")?.as_f64()?;
    (rate > 0.0).then_some(rate * time)
}

/// Writes a value as it would be typed. One that is not set is "none".
pub fn text(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => "none".into(),
        Some(Value::String(text)) => text.clone(),
        Some(Value::Number(number)) if number.is_f64() => {
            setting(number.as_f64().unwrap_or_default())
        }
        Some(Value::Array(values)) => values
            .iter()
            .map(|value| text(Some(value)))
            .collect::<Vec<_>>()
            .join(" "),
        Some(other) => other.to_string(),
    }
}

/// Groups the indices of the points by their `key`, in the order of the sweep. A point without
/// one is left out.
pub fn classes(points: &[Point], key: impl Fn(&Point) -> Option<Settings>) -> Vec<Vec<usize>> {
    let mut classes = BTreeMap::<Vec<(String, String)>, Vec<usize>>::new();
    for (index, point) in points.iter().enumerate() {
        let Some(settings) = key(point) else { continue };
        let as_text = settings
            .into_iter()
            .map(|(key, value)| (key, text(Some(&value))));
        classes.entry(as_text.collect()).or_default().push(index);
    }
    let mut classes: Vec<Vec<usize>> = classes.into_values().collect();
    classes.sort();
    classes
}
