//! What a reader must know about one point's figures.
//!
//! A note holds no number that the tables show anyway, so that one note can serve many points.

use cellcache_cell::{Population, Trace};
use cellcache_codes::{Cooperation, Planner};
use cellcache_results::numbers::{plain, whole};
use cellcache_results::summary::{self, Kind, Mode, Verdict};
use cellcache_results::{decision, ranking, settings};
use cellcache_scenario::{Departure, Point, Scenario};

use super::{theory, timed_notes};
use crate::backends::cluster::MAX_WARM_SLOTS;

/// An effect of more than this share of a figure is worth a note.
const NOTICEABLE: f64 = 0.02;
/// A fresh connection takes about this many bytes beyond its payload, as `wire_per_contact` of a
/// run with a small file shows.
pub const CONNECTION_BYTES: u64 = 4300;

/// Lists the notes on a point whose rounds have `covered` this much virtual time.
pub fn on_point(
    scenario: &Scenario,
    point: &Point,
    figures: &summary::Point,
    covered: f64,
) -> Vec<String> {
    let mut notes = timed_notes::all(scenario, point, figures);
    let asked = u64::from(scenario.rounds);
    let played = figures.rounds.unwrap_or(asked);
    let is_precise = figures.precise == Some(true);
    if figures.finished && !is_precise {
        notes.extend(on_the_end(scenario, figures, played));
    }
    if let Population::Trace(trace) = &scenario.churn.population
        && figures.finished
    {
        let has_more = played == asked || is_precise;
        notes.extend(on_trace(trace, point, covered, has_more));
    }
    notes.extend(on_rounds(scenario, point, figures, played));
    notes.extend(on_model(scenario, point, figures));
    let stored_file = point.symbol_bytes * point.cache.shape().file_symbols as u64;
    if stored_file as f64 > (1.0 + NOTICEABLE) * scenario.file_bytes as f64 {
        notes.push(
            "Padding the file to whole symbols adds over 2 % to these bytes and costs. Use a \
             larger size to compare codes fairly."
                .into(),
        );
    }
    if scenario.mode != Mode::Run && would_connections_matter(point, figures) == Some(true) {
        notes.push(
            "Real connections would add over a tenth to the cost, and can change the winner. Count \
             them with --contact-bytes 4.3kB, or give the real --size."
                .into(),
        );
    }
    if scenario.mode == Mode::Run {
        let on_processes = on_processes(scenario, point, figures);
        notes.extend(on_processes.into_iter().map(String::from));
    }
    notes
}

/// Returns whether a point without `contact_bytes` would cost over a tenth more with real ones.
fn would_connections_matter(point: &Point, figures: &summary::Point) -> Option<bool> {
    let (contact_price, total) = match figures.per_unit_time {
        Some(measured) => (measured.contact_price?, measured.total.mean),
        None => {
            let expected = figures.model?.per_unit_time?;
            (expected.contact_price?, expected.total?)
        }
    };
    Some(point.contact_bytes == 0 && CONNECTION_BYTES as f64 * contact_price > 0.1 * total)
}

fn on_rounds(
    scenario: &Scenario,
    point: &Point,
    figures: &summary::Point,
    played: u64,
) -> Vec<String> {
    let mut notes = Vec::new();
    let departure_rate = figures.model.map(|model| model.departure_rate);
    let empty_share = match (figures.empty_rounds, figures.model) {
        (Some(empty), _) => empty as f64 / played.max(1) as f64,
        (None, Some(_)) if point.policy.may_defer() => 1.0,
        (None, Some(model)) if point.delta > 0.0 && scenario.mode == Mode::Model => {
            (-model.departure_rate * point.delta * point.cache.slots() as f64).exp()
        }
        _ => 0.0,
    };
    if figures.repairs == Some(0) && played > 0 {
        notes.push("No round had a repair, so every repair figure is zero.".into());
    } else if scenario.mode == Mode::Model && departure_rate == Some(0.0) {
        notes.push("Nobody leaves, so every repair figure is zero.".into());
    } else if empty_share > NOTICEABLE {
        notes.push(
            "Empty rounds pull the paper's figure per lost node down: it counts each round without \
             a repair as zero. The costs per repair and per unit of time are not affected."
                .into(),
        );
    }
    if figures.repairs > Some(0) && decision::unpaid_share(figures, 1) > NOTICEABLE {
        notes.push(
            "Few rounds had a repair, and slots that still wait at the end have cost nothing yet. \
             So the cost may be over 2 % too low. Add rounds; more seeds do not help."
                .into(),
        );
    }
    if ranking::is_too_short(figures) {
        notes.push(format!(
            "The rounds cover fewer than {} mean stays. Downloads follow the number \
            of devices, which drifts too slowly for so short a run to show, so the intervals of \
            the cost may be too narrow.",
            ranking::LEAST_STAYS
        ));
    }
    if played > 1 && scenario.mode != Mode::Model && settings::has_dependent_rounds(&point.settings)
    {
        notes.push(
            "Rounds depend on each other here, so each interval is at least that of ten batch \
             means. It may still be too narrow if a batch is shorter than a stay."
                .into(),
        );
    }
    let radio = scenario.churn.radio.as_ref();
    if radio.is_some_and(|radio| radio.chance_to_reach() != Some(1.0)) {
        notes.push(
            "Undecodable rounds and outages count every live holder, in range or not. One device \
             may reach too few of them far more often."
                .into(),
        );
    }
    if figures.finished && figures.rounds > Some(0) && figures.outages.is_none() {
        notes.push(
            "Earlier rounds were stored without the times of their outages, so only the model \
             gives the time to data loss. Run the scenario again to measure it."
                .into(),
        );
    }
    if figures.unfilled.is_some_and(|count| count > 0) {
        let advice = match scenario.churn.population {
            Population::Trace(_) => "The trace has too few devices then.",
            _ => "The model assumes that there always is one; add devices.",
        };
        notes.push(format!(
            "Slots stayed vacant for want of an empty device, and cost nothing meanwhile. {advice}"
        ));
    }
    notes
}

/// Says if a point stopped short of its rounds or its precision.
fn on_the_end(scenario: &Scenario, figures: &summary::Point, played: u64) -> Option<String> {
    let asked = u64::from(scenario.rounds);
    let is_free = figures
        .per_unit_time
        .is_some_and(|cost| cost.repair.mean + cost.download.mean == 0.0);
    match scenario.precision {
        None if played == asked => None,
        None => Some(format!(
            "The churn ran out after {} of {} rounds.",
            whole(played),
            whole(asked)
        )),
        Some(_) if is_free => {
            Some("Nothing has cost anything, so no precision can be reached.".into())
        }
        Some(_) if played < asked => Some(format!(
            "The churn ran out after {} rounds, before the precision \
    was reached.",
            whole(played)
        )),
        Some(_) => Some(
            "The rounds ran out before the precision was reached, or before rare rounds could \
             be ruled out. Raise rounds."
                .into(),
        ),
    }
}

/// Says if the rounds left out much of a trace, or went on long after its arrivals.
fn on_trace(trace: &Trace, point: &Point, covered: f64, has_more: bool) -> Option<String> {
    let start = trace.start(point.cache.slots())?;
    let length = trace.end - start;
    let arrivals_end = trace.stays.last()?.arrival - start;
    // A recording that has the whole of each stay goes on after its last arrival, but shows only
    // the cell emptying.
    let is_past_arrivals = arrivals_end > 0.0 && covered >= arrivals_end;
    if is_past_arrivals && covered - arrivals_end > (0.1 * covered).max(point.delta) {
        return Some(format!(
            "No device arrives in the trace after {} units of time, and the rounds went on to {}. \
             If the recording stopped there, the later rounds play a cell that only empties; use \
             fewer.",
            plain(arrivals_end),
            plain(covered)
        ));
    }
    (has_more && !is_past_arrivals && covered < 0.9 * length).then(|| {
        format!(
            "The rounds covered {} of {} units of the trace's time, from the placement at its time \
             {}. Δ counts in those units; raise it, or the rounds, to use more.",
            plain(covered),
            plain(length),
            plain(start)
        )
    })
}

fn on_model(scenario: &Scenario, point: &Point, figures: &summary::Point) -> Vec<String> {
    let mut notes = Vec::new();
    let has_formulas = theory::formulas(point).is_some();
    if point.policy.program().is_some() {
        notes.push("There is no model: a policy that is a program has no formula.");
    } else if scenario.churn.keeps_data {
        notes.push("There is no model: the formulas know no device that comes back with its data.");
    } else if !has_formulas && !point.spec.is_built_in() {
        notes.push("There is no model: an added code has no formula.");
    } else if !has_formulas && point.cooperation == Cooperation::Together {
        notes.push(
            "There is no model: for newcomers together, only Reed-Solomon has a formula, and \
             under cheapest only at even prices, with D2D above zero and no dearer than the base \
             station, and without contact_bytes.",
        );
    } else if !has_formulas && point.planner == Planner::Paper {
        notes.push("There is no model: a generator has no formula.");
    } else if !has_formulas && scenario.mode != Mode::Model {
        // Under `model`, the scenario itself says that such a planner has no effect.
        notes.push("There is no model: the formulas describe only the paper's repair rules.");
    }
    if has_formulas && theory::chance_to_reach(scenario, point).is_none() {
        notes.push(
            "There is no model: under a range, the formulas need an area with wrap, still devices \
             or direction, random newcomers that repair alone, and a range of at most half the \
             shorter side.",
        );
    }
    if point.cache.is_heuristic(point.planner) && scenario.mode != Mode::Model {
        notes.push(
            "The code has more than 16 symbols, so its repairs come from a search that is not \
             exhaustive. Each plan works and costs what is shown, but a better one may exist.",
        );
    }
    if theory::formulas(point).is_some_and(|formulas| formulas.is_optimistic()) {
        notes.push(
            "The model takes this LRC to decode every pattern that any LRC of its size could. It \
             misses a few, so the model of its cost is an approximation.",
        );
    }
    if figures.model.is_some() && point.prices.is_uneven() {
        notes.push(
            "Prices are uneven, so the cost formula does not apply. The traffic formulas of the \
             paper's rules still do.",
        );
    }
    if let Some(model) = figures.model {
        if point.contact_bytes > 0 && !theory::has_known_contacts(point) {
            notes.push(
                "There is no model of the cost per unit of time: with several packets in a slot, \
                 only the contiguous placement has a formula for the contacts.",
            );
        }
        if point.cache.weights().is_some_and(|it| !it.regular) {
            notes.push("The matrix is irregular, so the model's upper bound is only indicative.");
        }
        if model.kind == Kind::UpperBound && scenario.mode == Mode::Model {
            notes.push(
                "The formula is only an upper bound, so the true cost may be far lower, and the \
                 rank better. `cellcache simulate` gives the true cost.",
            );
        }
        if scenario.is_timed() {
            notes.push(
                "The model assumes that transfers take no time, and gets no verdict. The cost per \
                 lost node counts each newcomer that leaves as one more lost node.",
            );
        } else if model.fitted {
            notes.push(match scenario.churn.population {
                Population::Trace(_) => {
                    "The model assumes exponential stays at the rate μ fitted to the trace. It \
                     holds only as far as the trace is like that, and gets no verdict."
                }
                Population::Random(_) => {
                    "Stays are not exponential. The model assumes that they are, at the rate μ, \
                     and gets no verdict."
                }
            });
        }
    }
    if figures.validation.statistical == Verdict::NoSpread {
        notes.push(
            "\"No spread\": the D2D traffic per lost node was the same in every round. The model \
             also counts rare rounds; play more to meet them.",
        );
    }
    notes.into_iter().map(String::from).collect()
}

fn on_processes(scenario: &Scenario, point: &Point, figures: &summary::Point) -> Vec<&'static str> {
    let is_positive = |count: Option<u64>| count.is_some_and(|count| count > 0);
    let mut notes = Vec::new();
    let is_timed = scenario.is_timed();
    if is_positive(figures.failed_rounds) || (is_positive(figures.disturbed) && !is_timed) {
        notes.push(
            "Nodes or links failed. Costs include the wasted bytes and the extra losses; the \
                   model has neither.",
        );
    }
    if is_positive(figures.lost_datagrams) {
        notes.push(
            "Unshaped links lost datagrams, so wire bytes and times hold retransmissions. The \
             payload and the costs are not affected. The log's warning names the possible causes: a \
             small MTU, small socket buffers, or a driver that refuses segmentation offload.",
        );
    }
    if is_positive(figures.resumes.map(u64::from)) {
        notes.push(
            "The run was resumed on new processes, so `traffic` holds more than one upload \
                    and placement.",
        );
    }
    if scenario.departure == Departure::Wipe {
        notes.push(if point.cache.slots() <= MAX_WARM_SLOTS {
            "Wipe mode: connections were open before round one, so wire bytes and times hold no \
             handshakes."
        } else {
            "Wipe mode: each link's first transfer pays its handshake, so early points cost more \
             on the wire."
        });
    }
    notes
}
