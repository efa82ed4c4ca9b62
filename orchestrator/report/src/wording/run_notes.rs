//! A summary in sentences: how the run went, and the notes on its figures.

use std::collections::{BTreeMap, BTreeSet};

use cellcache_results::numbers::whole;
use cellcache_results::summary::{Mode, Point, Summary};

use crate::format::text::list;
use crate::view::{View, started, value};

/// A note is given once for all the points that have it.
pub struct Note {
    /// The subject names those points. It is empty for a note on the whole scenario.
    pub subject: String,
    /// This is set if every point has the note.
    pub is_on_all: bool,
    pub texts: Vec<String>,
}

pub fn has_failed_a_check(summary: &Summary) -> bool {
    let has_failed = |point: &Point| point.validation.exact == Some(false);
    summary.points.iter().any(has_failed)
}

/// Writes the outcome of the exact checks and of `--recover`, and what is missing.
pub fn status(summary: &Summary) -> Vec<String> {
    let runs = || started(summary).filter(|(index, point)| point.run == *index);
    let total = |count: fn(&Point) -> Option<u64>| {
        let counts = runs().filter_map(|(_, point)| count(point));
        counts.fold(0, u64::saturating_add)
    };
    let repairs = total(|point| point.repairs);
    let is_on_a_failed_check = |note: &String| note.contains("failed an exact check");
    let mut sentences = Vec::new();
    if has_failed_a_check(summary) {
        sentences.push("EXACT CHECK FAILED. Do not use these figures.".into());
    } else if summary.error.is_some() && summary.notes.iter().any(is_on_a_failed_check) {
        sentences.push(
            "AN EXACT CHECK FAILED in an earlier attempt. Find the cause before you use these \
             figures."
                .into(),
        );
    } else if summary.error.is_some() {
        sentences.push("The run failed.".into());
    } else if summary.command == Mode::Run && runs().any(|(_, it)| it.left.is_some()) {
        sentences.push(format!(
            "Exact checks passed{}: {} repairs match their digest, {} newcomers left early, and \
             every byte that arrived was either used or wasted.",
            if summary.complete { "" } else { " so far" },
            total(|point| point.verified),
            total(|point| point.left),
        ));
    } else if summary.command == Mode::Run && repairs > 0 {
        sentences.push(format!(
            "Exact checks passed{}: {} of {repairs} repairs match their digest, and {} undisturbed \
             ones moved exactly their planned bytes.",
            if summary.complete { "" } else { " so far" },
            total(|point| point.verified),
            repairs.saturating_sub(total(|point| point.disturbed))
        ));
    }
    if let Some(path) = &summary.recovered {
        sentences.push(format!(
            "Recovered the file from the nodes alone, identical to the original: {path}"
        ));
    }
    let finished = summary.points.iter().filter(|point| point.finished).count();
    let all = summary.points.len();
    if let Some(shard) = summary.shard.filter(|_| !summary.owned().contains(&true)) {
        sentences.push(format!(
            "Shard {shard} is empty, as the study has fewer runs. Nothing was played or recovered."
        ));
    } else if let Some(shard) = summary.partial_shard() {
        let owned = summary.owned().into_iter().filter(|&it| it).count();
        sentences.push(format!(
            "Shard {shard}: {finished} of its {owned} points finished. The study has {all}, so these \
             name no winner, and may lack seeds. Join the shards with cellcache merge."
));
    } else if !summary.complete {
        let partial = runs().filter(|(_, point)| !point.finished);
        let rounds: Vec<u64> = partial.filter_map(|(_, point)| point.rounds).collect();
        let sum = whole(rounds.iter().copied().fold(0, u64::saturating_add));
        let partial = match rounds.len() {
            0 => String::new(),
            1 => format!(", and {sum} rounds of the next"),
            count => format!(", and {sum} rounds of {count} others"),
        };
        sentences.push(format!(
            "Incomplete: {finished} of {all} points finished{partial}."
        ));
    }
    sentences
}

pub fn notes(view: &View) -> Vec<Note> {
    let summary = &view.summary;
    let mut points_by_text = BTreeMap::<&str, Vec<usize>>::new();
    let mut texts_in_order = Vec::new();
    for (index, point) in started(summary) {
        for text in &point.notes {
            let points = points_by_text.entry(text).or_default();
            if points.is_empty() {
                texts_in_order.push(text);
            }
            points.push(index);
        }
    }
    let mut texts_by_points = BTreeMap::<&[usize], Vec<String>>::new();
    for text in texts_in_order {
        let points = &points_by_text[text.as_str()];
        let texts = texts_by_points.entry(points).or_default();
        texts.push(text.clone());
    }

    let mut notes = Vec::new();
    if !summary.notes.is_empty() {
        notes.push(Note {
            subject: String::new(),
            is_on_all: true,
            texts: summary.notes.clone(),
        });
    }
    let shown: Vec<(String, &Point)> = view.points().map(|it| (view.label(it), it)).collect();
    for (indices, texts) in texts_by_points {
        let points: Vec<&Point> = indices.iter().map(|&it| &summary.points[it]).collect();
        notes.push(Note {
            subject: name(view, &points, &shown),
            is_on_all: points.len() == shown.len(),
            texts,
        });
    }
    notes
}

/// Names some of the `shown` points, as in "rs:24,12 and rep:3 at Δ = 0.1".
fn name(view: &View, points: &[&Point], shown: &[(String, &Point)]) -> String {
    let mut by_code = BTreeMap::<String, Vec<&Point>>::new();
    for point in points {
        by_code.entry(view.label(point)).or_default().push(point);
    }
    let mut codes_by_limits = BTreeMap::<String, Vec<String>>::new();
    for (code, points) in by_code {
        let of_this_code = shown.iter().filter(|(other, _)| *other == code);
        let all: Vec<&Point> = of_this_code.map(|(_, point)| *point).collect();
        let mut limits = limit(" at Δ = ", &points, &all, "delta");
        limits += &limit(" at BS price ", &points, &all, "cost_bs");
        for key in view.other_conditions() {
            limits += &limit(&format!(" at {key} = "), &points, &all, key);
        }
        codes_by_limits.entry(limits).or_default().push(code);
    }
    let all_codes: BTreeSet<&String> = shown.iter().map(|(code, _)| code).collect();
    let mut parts = Vec::new();
    for (limits, codes) in codes_by_limits {
        let is_every_code = codes.len() == all_codes.len() && codes.len() > 2;
        let codes = if is_every_code {
            "every code".into()
        } else {
            list(codes)
        };
        parts.push(codes + &limits);
    }
    parts.join("; ")
}

/// The values of a setting among `points`, or nothing if they are those of `all`.
fn limit(words: &str, points: &[&Point], all: &[&Point], key: &str) -> String {
    let values = |points: &[&Point]| {
        let mut seen = BTreeSet::new();
        let values = points.iter().map(|point| value(&point.settings, key));
        values
            .filter(|value| seen.insert(value.clone()))
            .collect::<Vec<_>>()
    };
    let own = values(points);
    if own.len() == values(all).len() {
        return String::new();
    }
    words.to_string() + &list(own)
}
