//! Turns the finalists into the cases of a scenario, and decides how many rounds each plays.

use cellcache_codes::{Cooperation, Planner};
use serde_json::Value;

use super::candidate::Choice;
use super::finalists::{Finalists, PROMISING};
use super::question::Question;

/// Returns a case for each finalist.
pub fn all(question: &Question, finalists: &Finalists) -> Vec<Value> {
    let has_length = ["rounds", "precision"]
        .iter()
        .any(|key| question.keys.contains_key(*key));
    let mut cases = Vec::new();
    for choice in &finalists.choices {
        let mut case = choice.keys();
        if !has_length {
            let may_win = choice.cost <= PROMISING * finalists.choices[0].cost;
            case["rounds"] = rounds(question, choice, may_win).into();
        }
        cases.push(case);
    }
    cases
}

/// Returns how many rounds a finalist plays: enough for an interval of about 1 % if it may win,
/// unless they would take more than a few seconds. The number follows a rough estimate of the work
/// and not the clock, so every machine gives the same figures.
fn rounds(question: &Question, choice: &Choice, may_win: bool) -> u64 {
    let (wanted_spans, microseconds) = if may_win { (4000.0, 3e6) } else { (300.0, 5e5) };
    let repairs = &choice.rated.timing.repairs;
    let rounds_per_span = repairs.chances.iter().sum::<f64>().recip();
    let sizes = (0..).map(f64::from).zip(&repairs.chances);
    let newcomers: f64 = sizes.map(|(size, chance)| size * chance).sum();
    let stays = repairs.round_length * question.departure_rate();
    let requests = repairs.round_length * question.requests();
    let work =
        15.0 + 0.3 * stays * question.devices() + 2.0 * requests + newcomers * plan_work(choice);
    let affordable = (wanted_spans * rounds_per_span).min(microseconds / work);
    // An answer needs some spans, and with downloads 50 mean stays.
    let for_downloads = if requests > 0.0 { 55.0 / stays } else { 0.0 };
    let rounds = affordable.max(30.0 * rounds_per_span).max(for_downloads);
    rounds.clamp(100.0, 2e6) as u64
}

/// Returns about how many microseconds the plans for one newcomer take.
fn plan_work(choice: &Choice) -> f64 {
    let way = &choice.way;
    let shape = way.cache.shape();
    let is_paper = way.planner == Planner::Paper;
    let plans = match way.cooperation {
        Cooperation::Alone => 1.0,
        _ if is_paper => 1.0,
        _ => 5.0,
    };
    let is_searched =
        !is_paper && (way.cache.weights().is_some() || way.cache.is_heuristic(way.planner));
    let per_symbol = if is_searched { 2.0 } else { 0.05 };
    10.0 + plans * per_symbol * shape.encoded_symbols() as f64
}
