//! What the finalists' rounds show: the winner's alternatives, its command, and the edges.

use cellcache_report::terminal::quoted;
use cellcache_results::summary::{Advice, Point, Summary};
use cellcache_results::{limits, ranking, settings};

use super::finalists::Finalists;
use super::question::{CONDITIONS, Question};
use super::{codes, timing};
use crate::own_program;

/// The command that runs the winner plays about this many rounds with a repair.
const ROUNDS_WITH_REPAIRS: u64 = 30;

/// Adds the advice to a summary that has been ranked.
pub fn add(summary: &mut Summary, question: &Question, finalists: &Finalists) {
    let mut advice = Advice::default();
    advice.codes_tried = finalists.codes_tried;
    advice.assumptions = question.assumptions.clone();
    let winner = summary.recommended.first().and_then(|it| it.points.first());
    if let Some(winner) = winner.map(|&index| &summary.points[index]) {
        let lasts = |point: &Point| limits::time_to_loss(point).map_or(0.0, |time| time.low);
        advice.less_storage = cheapest(summary, |it| {
            it.storage_overhead < 0.95 * winner.storage_overhead
        });
        advice.less_risk = cheapest(summary, |it| lasts(it) > 2.0 * lasts(winner));
        advice.command = Some(command(question, winner));
        advice.edges = edges(question, winner);
        if winner.delta == 0.0 {
            let warning = "So at Δ = 0 the winner may keep no spare slot, and a departure during \
                           a real repair may lose the file. Test it with `simulate --time-unit`.";
            advice.assumptions.push(warning.into());
        }
    } else if question.codes.is_empty() && codes::most_slots(question) < codes::MOST_SLOTS {
        advice.assumptions.push(format!(
            "The cell has enough devices for only {} slots.",
            codes::most_slots(question)
        ));
    }
    summary.advice = Some(advice);
}

/// Returns the cheapest of the points within the limits that are wanted.
fn cheapest(summary: &Summary, is_wanted: impl Fn(&Point) -> bool) -> Option<usize> {
    let mut costs = Vec::new();
    for (index, point) in summary.points.iter().enumerate() {
        if is_wanted(point) && limits::is_within(point, summary.limits) {
            costs.push((index, ranking::cost(point, summary.command)?.mean));
        }
    }
    let least = costs.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    least.map(|(index, _)| index)
}

fn command(question: &Question, winner: &Point) -> String {
    let mut keys = vec!["code", "planner", "cooperation", "threshold", "delta"];
    if winner.slots != winner.n {
        keys.extend(["slots", "placement"]);
    }
    keys.extend(
        CONDITIONS
            .iter()
            .filter(|&&key| question.keys.contains_key(key)),
    );
    if winner.placement == "random" {
        keys.push("seed");
    }
    let mut command = format!("{} run", own_program::name());
    for key in keys {
        if let Some(value) = winner.settings.get(key) {
            let value = settings::text(Some(value));
            command += &format!(" --{} {}", key.replace('_', "-"), quoted(value.as_ref()));
        }
    }
    let rounds = winner.rounds.unwrap_or(0);
    let with_repairs = rounds - winner.empty_rounds.unwrap_or(0);
    let rounds = (ROUNDS_WITH_REPAIRS * rounds / with_repairs.max(1)).next_multiple_of(100);
    command + &format!(" --rounds {}", rounds.max(100))
}

/// Says in which directions the search went no further than the winner.
fn edges(question: &Question, winner: &Point) -> Vec<String> {
    let mut edges = Vec::new();
    let most = codes::most_slots(question);
    // The search skips some numbers of slots, so one just below the largest is at the edge too.
    let skipped = if most > 8 { most.div_ceil(24) } else { 0 };
    if question.codes.is_empty()
        && question.slots.is_empty()
        && winner.slots + skipped >= most
        && most > 2
    {
        edges.push(match most {
            codes::MOST_SLOTS => format!("no code of over {most} slots was tried"),
            _ => format!("with more than {most} slots, there would often be no free device"),
        });
    }
    let deltas = timing::deltas(question);
    if question.deltas.is_empty() && deltas.first() == Some(&winner.delta) {
        edges.push("no larger Δ was tried".into());
    }
    if question.deltas.is_empty() && deltas.last() == Some(&winner.delta) {
        edges.push("no smaller Δ was tried".into());
    }
    edges
}
