//! The answers for many sets of conditions, in a few sentences. Conditions with the same answer share
//! a sentence.

use cellcache_results::limits::{self, Basis};
use cellcache_results::numbers::{lifetime, percent};
use cellcache_results::summary::Decision;

use super::answer::Answer;
use super::facts::{self, Facts};

/// More conditions than this are counted, and not named.
const MOST_NAMED: usize = 3;

/// Writes the sentences of each group of conditions. Groups where having no cache wins come first.
pub fn groups(facts: &Facts, answers: &[Answer]) -> Vec<String> {
    let mut groups: Vec<(String, Vec<&Answer>)> = Vec::new();
    for answer in answers {
        let advice = advice(facts, answer);
        match groups.iter_mut().find(|(known, _)| *known == advice) {
            Some((_, members)) => members.push(answer),
            None => groups.push((advice, vec![answer])),
        }
    }
    groups.sort_by_key(|(_, members)| members[0].decision() != Decision::NoCache);

    let mut texts = Vec::new();
    for (advice, members) in groups {
        let mut text = format!("{}: {advice}.", place(facts, &members, answers.len()));
        if members[0].decision() == Decision::Use {
            text += &service(&members);
        }
        let mut changed = members.clone();
        changed.retain(|answer| answer.wire_disagrees());
        if let Some(winner) = changed.first().and_then(|answer| answer.wire_winner()) {
            text += &format!(
                " At {}, the wire changes the winner to {}.",
                changed[0].conditions(facts.view),
                facts.view.short_name(winner)
            );
            if changed.len() > 1 {
                text += &format!(" It changes {} more winners.", changed.len() - 1);
            }
        }
        texts.push(text);
    }
    texts
}

fn advice(facts: &Facts, answer: &Answer) -> String {
    let leader = answer.leader().map(|point| facts.name(point));
    match (answer.decision(), leader) {
        (Decision::NoCache, _) => {
            "use no cache, since every point within the limits costs more".into()
        }
        (Decision::Use, Some(name)) if answer.rivals.indices.len() == 1 => {
            format!("{name} is the only point")
        }
        (Decision::Use, Some(name)) if answer.is_fragile() => {
            format!("if only the cost counts, use {name}")
        }
        (Decision::Use, Some(name)) => format!("use {name}"),
        _ => format!("no point is recommended ({})", answer.reason()),
    }
}

/// As in "At BS price 3; BS price 5".
fn place(facts: &Facts, members: &[&Answer], all: usize) -> String {
    let name = |answer: &&Answer| answer.conditions(facts.view);
    match members.len() {
        ..=MOST_NAMED => format!("At {}", Vec::from_iter(members.iter().map(name)).join("; ")),
        count if count == all => format!("Under all {all} conditions"),
        count => format!(
            "Under {count} of {all} conditions, such as {}",
            name(&members[0])
        ),
    }
}

/// What the points of these answers give. Their conditions differ, and so may their figures.
fn service(answers: &[&Answer]) -> String {
    let leaders = answers.iter().filter_map(|answer| answer.leader());
    let mut text = String::new();
    let times = leaders.clone().filter_map(limits::time_to_loss);
    let is_exact = times.clone().all(|time| time.basis == Basis::Formula);
    // As in the table, a limit is compared with the lower end.
    let has_limit = answers[0].rivals.summary.limits.min_mttdl.is_some();
    let is_bound = times
        .clone()
        .any(|it| !it.is_rough() && (has_limit || it.is_vague()));
    let figures = times.map(|time| match time.estimate {
        Some(estimate) if !is_bound => estimate,
        _ => time.low,
    });
    if let Some(ends) = span(figures, lifetime) {
        let hedge = match (is_exact, is_bound) {
            (true, _) => "",
            (false, true) => "at least ",
            (false, false) => "about ",
        };
        text += &format!(" Its mean time to data loss is {hedge}{ends}.");
    }
    if answers.iter().any(|answer| answer.is_fragile()) {
        text += " It soon loses the file; choose with --min-mttdl.";
    }
    let unavailable = leaders.clone().filter_map(facts::often_unavailable);
    if let Some(most) = unavailable.reduce(f64::max) {
        text += &format!(" It is unavailable up to {} of the time.", percent(most));
    }
    let has_range = leaders.clone().any(facts::has_range);
    if has_range {
        text += " That counts the holders out of range too.";
    }
    let repairs = leaders.clone().filter_map(facts::repairs_from_base_station);
    if let Some(ends) = span(leaders.filter_map(facts::served), percent) {
        text += &format!(" The share of downloads that the devices alone served is {ends}.");
    } else if let Some(ends) = span(repairs, percent).filter(|_| has_range) {
        text += &format!(" The base station's share of the repair bytes is {ends}.");
    }
    text
}

/// The least and the most of some values, or the one value that they share.
fn span(values: impl Iterator<Item = f64> + Clone, show: fn(f64) -> String) -> Option<String> {
    let least = show(values.clone().reduce(f64::min)?);
    let most = show(values.reduce(f64::max)?);
    Some(if least == most {
        least
    } else {
        format!("{least} to {most}, depending on the conditions")
    })
}
