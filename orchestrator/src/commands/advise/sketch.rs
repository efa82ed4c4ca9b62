//! Prices a code by formula, without building it. That is quick enough for thousands of codes.

use std::collections::BTreeMap;
use std::sync::Arc;

use cellcache_codes::Cooperation;
use cellcache_costmodel::{Family, Model, Rounds, Traffic};

use super::codes::{self, Code};
use super::question::Question;
use super::timing::{self, Costs, Rated};

/// A sketch only decides whether a code is worth building. Its costs are the lowest that any formula
/// gives for the allowed ways to repair, which is about what the best planner finds.
pub struct Sketch {
    pub code: Code,
    pub storage: f64,
    pub costs: Costs,
    pub rated: Arc<Vec<Rated>>,
}

/// Sketches the codes with so many slots.
pub fn all(question: &Question, slots: usize) -> Vec<Sketch> {
    let timings = timing::all(question, slots);
    let max_storage = question.cell.limits.max_storage.unwrap_or(f64::INFINITY);
    // Codes that decode the same patterns share their risks.
    let mut risks = BTreeMap::new();
    let mut sketches = Vec::new();
    for (code, model) in codes::with_formulas(slots, max_storage) {
        let Some(shares) = model.undecodable_shares() else {
            continue;
        };
        let key: Vec<u64> = shares.iter().map(|share| share.to_bits()).collect();
        let rate = || Arc::new(timing::rate(question, &timings, &shares));
        sketches.push(Sketch {
            code,
            storage: codes::storage(&model),
            costs: costs(question, &model),
            rated: risks.entry(key).or_insert_with(rate).clone(),
        });
    }
    sketches
}

fn costs(question: &Question, model: &Model) -> Costs {
    let symbol_bytes = (question.file_bytes() as f64 / codes::file_symbols(model)).ceil();
    let slot_bytes = model.alpha() * symbol_bytes;
    let unit_bytes = model.unit() * symbol_bytes;
    let (d2d, bs) = question.prices();
    let contact_bytes = question.fees().contact_bytes;
    let allows = |kind: Cooperation| question.cooperations.contains(&kind);

    let table = |rounds: Rounds, unit_bytes| by_formula(question, &rounds, model.slots, unit_bytes);
    let mut tables = vec![table(model.alone(), unit_bytes)];
    if allows(Cooperation::Chain) || allows(Cooperation::Together) {
        let packets = Vec::from_iter(0..model.n);
        tables.push(table(model.chain(&packets), unit_bytes));
    }
    if allows(Cooperation::Together) {
        // The leader of any code can decode the file, as that of a Reed-Solomon code does.
        let family = Family::Rs;
        tables.push(table(Model { family, ..*model }.together(None), slot_bytes));
    }
    if question.planners.iter().any(|planner| planner != "paper") {
        let from_base_station = |vacant: usize| vacant as f64 * (slot_bytes + contact_bytes) * bs;
        tables.push((0..=model.slots).map(from_base_station).collect());
    }
    let least = |vacant: usize| {
        tables
            .iter()
            .map(|it| it[vacant])
            .fold(f64::INFINITY, f64::min)
    };
    let download = model.k as f64 * (unit_bytes + contact_bytes) * d2d;
    Costs {
        of_round: (0..=model.slots).map(least).collect(),
        downloads: question.requests() * download,
    }
}

/// Returns the cost of a round by the number of slots that it repairs, with its contacts.
pub fn by_formula(question: &Question, rounds: &Rounds, slots: usize, unit_bytes: f64) -> Vec<f64> {
    let (d2d, bs) = question.prices();
    let contact_bytes = question.fees().contact_bytes;
    let cost = |traffic: Traffic| traffic.cost(d2d, bs);
    let of_round = |vacant: usize| {
        let payload = cost(rounds.per_lost_node(vacant)) * unit_bytes;
        vacant as f64 * (payload + cost(rounds.contacts(vacant)) * contact_bytes)
    };
    (0..=slots).map(of_round).collect()
}
