//! What `advise` adds to the answer.

use cellcache_results::limits;
use cellcache_results::numbers::{lifetime, whole};
use cellcache_results::summary::Point;

use super::facts::{self, Facts};
use crate::format::cells;
use crate::format::text::list;
use crate::view::View;

/// Writes the alternatives, how far the search went, and what it assumed.
pub fn paragraphs(view: &View) -> Vec<String> {
    let Some(advice) = view
        .summary
        .advice
        .as_ref()
        .filter(|_| view.summary.complete)
    else {
        return Vec::new();
    };
    let facts = Facts::new(view);
    let describe = |index: Option<usize>| match index.and_then(|it| view.summary.points.get(it)) {
        Some(point) => alternative(&facts, point),
        None => "nothing was found within the limits.".into(),
    };
    let mut paragraphs = Vec::new();
    let mut sentences = vec![match advice.codes_tried {
        1 => "The search tried one code.".to_string(),
        count => format!("The search tried {} codes.", whole(count as u64)),
    }];
    if advice.command.is_some() {
        paragraphs.push(format!(
            "With less storage: {}",
            describe(advice.less_storage)
        ));
        paragraphs.push(format!("With less risk: {}", describe(advice.less_risk)));
        sentences.push(match advice.edges.clone() {
            edges if edges.is_empty() => "The winner is not at its edge.".into(),
            edges => format!("The winner is at its edge: {}.", list(edges)),
        });
    }
    let limits = view.summary.limits;
    if !view.points().any(|point| limits::is_within(point, limits)) {
        sentences.push("The table shows the one that keeps the file longest.".into());
    }
    sentences.extend(advice.assumptions.clone());
    paragraphs.push(sentences.join(" "));
    paragraphs
}

/// Returns the command that runs the winner, if there is one.
pub fn command(view: &View) -> Option<&str> {
    view.summary.advice.as_ref()?.command.as_deref()
}

fn alternative(facts: &Facts, point: &Point) -> String {
    format!(
        "{} costs {}, stores {} and has an MTTDL of {}.",
        facts.view.short_name(point),
        facts.cost(point),
        cells::storage(point),
        lifetime(facts::least_time_to_loss(point))
    )
}
