//! The answers for many sets of conditions, in a few sentences. Conditions with the same answer share
//! a sentence.

use cellcache_results::limits::{self, Basis};
use cellcache_results::numbers::{lifetime, percent};
use cellcache_results::summary::{Decision, Point};

use crate::answer::Answer;
use crate::facts::Facts;

/// More conditions than this are counted, and not named.
const MOST_NAMED: usize = 2;

/// The sentences of each group of conditions. Those in which no cache wins come first.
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
            let leaders: Vec<&Point> = members.iter().filter_map(|it| it.leader()).collect();
            text += &service(&leaders);
        }
        let mut changed = members.iter().filter(|answer| answer.wire_disagrees());
        if let Some(winner) = changed.next().and_then(|answer| answer.wire_winner()) {
            let name = facts.view.short_name(winner);
            text += &match members.len() {
                1 => format!(" The wire changes the winner, to {name}."),
                _ => format!(
                    " The wire changes the winner in {} of these, first to {name}.",
                    1 + changed.count()
                ),
            };
        }
        texts.push(text);
    }
    texts
}

fn advice(facts: &Facts, answer: &Answer) -> String {
    let leader = answer.leader().map(|point| facts.name(point));
    match (answer.decision(), leader) {
        (Decision::NoCache, _) => {
            "use no cache, since every point costs more than having none".into()
        }
        (Decision::Use, Some(name)) if answer.rivals.indices.len() == 1 => {
            format!("{name} is the only point")
        }
        (Decision::Use, Some(name)) if answer.safer().is_some() => {
            format!("if only the cost counts, use {name}")
        }
        (Decision::Use, Some(name)) => format!("use {name}"),
        _ => format!("no point is recommended ({})", answer.reason()),
    }
}

/// As in "At BS price 3; BS price 5".
fn place(facts: &Facts, members: &[&Answer], all: usize) -> String {
    if members.len() == all && all > MOST_NAMED {
        return format!("Under all {all} conditions");
    }
    let named = members.iter().take(MOST_NAMED);
    let mut names: Vec<String> = named.map(|it| it.conditions(facts.view)).collect();
    if members.len() > MOST_NAMED {
        names.push(format!("and {} more", members.len() - MOST_NAMED));
    }
    format!("At {}", names.join("; "))
}

/// The least that these points give, whose conditions differ.
fn service(leaders: &[&Point]) -> String {
    let mut text = String::new();
    let times = leaders.iter().filter_map(|it| limits::time_to_loss(it));
    let is_exact = times.clone().all(|time| time.basis == Basis::Formula);
    let is_bound = times
        .clone()
        .any(|time| time.basis != Basis::RoughModel && time.is_vague());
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
    let served = leaders.iter().filter_map(|point| {
        let downloads = point.downloads.filter(|it| it.count > 0)?;
        Some(downloads.from_devices? as f64 / downloads.count as f64)
    });
    if let Some(ends) = span(served, percent) {
        text += &format!(" The devices alone served {ends} of the downloads.");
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
        format!("{least} to {most}")
    })
}
