//! A plan in detail: where it gets each missing symbol, and which others share its checks.

use std::collections::{BTreeMap, BTreeSet};

use cellcache_codes::{Check, Derivation, Plan, Slot, Source, Symbol};
use serde::Serialize;

use super::repair::{Fetched, Floor, Repair, Traffic};

/// A plan is described by its totals, its alternatives, and the origin of each symbol.
#[derive(Serialize)]
pub struct Planned {
    pub plan: Traffic,
    /// This is `None` if `cheapest` has no rule for the code, or the newcomer leads or is handed
    /// its slot.
    pub cheapest: Option<Traffic>,
    /// This is the traffic of fetching the whole slot from the base station.
    pub buy: Traffic,
    pub floor: Floor,
    /// These sentences say why the base station is used, or that it is not.
    pub reasons: Vec<String>,
    pub fetches: Vec<Fetched>,
    /// These are the slot's own symbols.
    pub symbols: Vec<SymbolOrigin>,
    /// A code with checks also solves or fetches these symbols of other slots, live ones too.
    pub other_symbols: Vec<SymbolOrigin>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// The symbol is fetched as it is stored.
    BaseStation,
    Check,
    SumOfChecks,
    /// The code's own arithmetic gives the symbol from the answers of its sources.
    Computed,
}

#[derive(Serialize)]
pub struct SymbolOrigin {
    pub symbol: Symbol,
    pub slot: Slot,
    pub origin: Origin,
    /// With the origin `Check`, this check gives the symbol.
    pub check: Option<Check>,
    /// A symbol that is solved from checks has this place in the order of solving, from 1.
    pub step: Option<usize>,
    /// A symbol that is solved from checks is the sum of these symbols.
    pub terms: Vec<Symbol>,
    /// The answers of these helpers go into an own symbol, directly or through other symbols.
    pub helpers: Vec<Slot>,
    /// This says whether an answer of the base station goes into an own symbol.
    pub uses_bs: Option<bool>,
    /// These checks hold the symbol.
    pub checks: Vec<CheckState>,
}

#[derive(Serialize)]
pub struct CheckState {
    pub check: Check,
    /// These other members of the check lie on vacant slots.
    pub blockers: Vec<Blocker>,
}

#[derive(Serialize)]
pub struct Blocker {
    pub symbol: Symbol,
    pub slot: Slot,
}

pub struct Origins {
    pub own: Vec<SymbolOrigin>,
    pub others: Vec<SymbolOrigin>,
}

pub fn origins(repair: &Repair, plan: &Plan, derivations: &[Derivation]) -> Origins {
    let bought = bought(plan);
    let mut steps = BTreeMap::new();
    for (step, derivation) in (1..).zip(derivations) {
        steps.insert(derivation.symbol, (step, derivation));
    }
    let describe = |symbol: Symbol, slot: Slot| {
        let solved = steps.get(&symbol).copied();
        let derivation = solved.map(|(_, derivation)| derivation);
        let origin = match derivation {
            Some(derivation) if derivation.check.is_some() => Origin::Check,
            Some(_) => Origin::SumOfChecks,
            None if bought.contains(&symbol) => Origin::BaseStation,
            None => Origin::Computed,
        };
        SymbolOrigin {
            symbol,
            slot,
            origin,
            check: derivation.and_then(|derivation| derivation.check),
            step: solved.map(|(step, _)| step),
            terms: derivation.map_or(Vec::new(), |derivation| derivation.terms.clone()),
            helpers: Vec::new(),
            uses_bs: None,
            checks: checks_of(repair, symbol),
        }
    };

    let mut own = Vec::new();
    let own_symbols = repair.cache.symbols_of(repair.slot);
    for (&symbol, sources) in own_symbols.iter().zip(plan.sources_of_outputs()) {
        own.push(SymbolOrigin {
            helpers: sources.iter().filter_map(helper).collect(),
            uses_bs: Some(sources.contains(&Source::BaseStation)),
            ..describe(symbol, repair.slot)
        });
    }
    let mut others = Vec::new();
    if repair.cache.code().checks().is_some() {
        let on_the_way: BTreeSet<&Symbol> = bought.iter().chain(steps.keys()).collect();
        for &symbol in on_the_way {
            let slot = repair.cache.slot_of(symbol).filter(|&it| it != repair.slot);
            others.extend(slot.map(|slot| describe(symbol, slot)));
        }
    }
    Origins { own, others }
}

fn helper(source: &Source) -> Option<Slot> {
    match *source {
        Source::Slot(slot) => Some(slot),
        Source::BaseStation => None,
    }
}

/// The symbols that the base station sends as they are stored.
fn bought(plan: &Plan) -> BTreeSet<Symbol> {
    let mut symbols = BTreeSet::new();
    for fetch in &plan.fetches {
        if fetch.source == Source::BaseStation {
            symbols.extend(fetch.items.iter().filter_map(|item| item.as_symbol()));
        }
    }
    symbols
}

fn vacant_slot_of(repair: &Repair, symbol: Symbol) -> Option<Slot> {
    let slot = repair.cache.slot_of(symbol)?;
    repair.is_vacant[slot.index()].then_some(slot)
}

fn checks_of(repair: &Repair, symbol: Symbol) -> Vec<CheckState> {
    let Some(graph) = repair.cache.code().checks() else {
        return Vec::new();
    };
    let mut states = Vec::new();
    for &check in graph.checks_of(symbol) {
        let mut blockers = Vec::new();
        for &member in graph.members(check) {
            if let Some(slot) = vacant_slot_of(repair, member).filter(|_| member != symbol) {
                blockers.push(Blocker {
                    symbol: member,
                    slot,
                });
            }
        }
        states.push(CheckState { check, blockers });
    }
    states
}
