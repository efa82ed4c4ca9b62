//! The notes that bear on the answer, each as one entry of a list.

use cellcache_results::summary::Decision;
use cellcache_results::{limits, readings};

use super::answer::{self, Answer};
use super::run_notes;
use crate::view::View;

/// How the notes begin that are about the paper's estimator and its formulas, or that the answer
/// says itself. Any other note is a caveat, so a new one is never hidden by mistake.
const BACKGROUND: [&str; 12] = [
    "The model assumes that transfers",
    "Empty rounds pull",
    "There is no model",
    "The matrix is irregular",
    "The model takes this LRC",
    "The model assumes exponential",
    "Stays are not exponential",
    "Prices are uneven",
    "\"No spread\"",
    "The run was resumed",
    "Undecodable ",
    "The code has more than 16 symbols",
];

/// Lists the notes on input files first, then those on other settings, then those on the points.
pub fn all(view: &View, answers: &[Answer]) -> Vec<String> {
    // Where the formulas give no answer, these notes say why.
    let lacks_answer = view.summary.complete && answers.is_empty();
    let mut caveats = Vec::new();
    for note in run_notes::notes(view) {
        for text in note.texts {
            let own = text.trim_start_matches("With some seeds: ");
            if note.subject.is_empty() {
                caveats.push(text);
            } else if !lacks_answer && BACKGROUND.iter().any(|start| own.starts_with(start)) {
                continue;
            } else if view.summary.advice.is_some() && own.starts_with("Slots stayed vacant") {
                // A search allows for a rare lack of devices, and a frequent one is named below.
                continue;
            } else if note.is_on_all {
                caveats.push(text);
            } else {
                caveats.push(format!("{}: {text}", note.subject));
            }
        }
    }
    // Where no point is left, the answer itself says this.
    let with_a_leader = answers
        .iter()
        .filter(|answer| answer.decision() != Decision::NoneWithinLimits);
    let mut rivals = with_a_leader.flat_map(|answer| answer.rivals.all());
    let too_large = rivals.find(|(_, point)| !limits::fits(point) && !limits::is_too_slow(point));
    caveats.extend(too_large.map(|(_, point)| answer::does_not_fit(point)));
    caveats.sort_by_key(|caveat| readings::figures_in(caveat).is_none());
    caveats
}
