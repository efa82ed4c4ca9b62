//! Why a plan uses the base station, in sentences. They state facts of the code, the loss and the
//! plan, and never guess at what a planner weighed.

use cellcache_codes::families::{Clay, HighRateMsr, Lrc, Mbr, Msr, ReedSolomon};
use cellcache_codes::{Planner, Slot};
use cellcache_results::numbers::percent;

use super::lists::{self, count};
use super::repair::Repair;
use super::symbols::{CheckState, Origin, Planned, SymbolOrigin};

pub fn of(repair: &Repair, planned: &Planned) -> Vec<String> {
    let mut reasons = Vec::new();
    if planned.plan.bs_symbols == 0 {
        reasons.push("The plan takes nothing from the base station.".into());
    } else {
        reasons.push(against_the_floor(planned));
        reasons.extend(of_the_code(repair, planned));
        reasons.extend(dear_helpers(repair));
    }
    reasons.extend(against_cheapest(repair, planned));
    reasons
}

fn against_the_floor(planned: &Planned) -> String {
    let taken = planned.plan.bs_symbols;
    let floor = planned.floor.bs_symbols;
    let symbols = count(taken, "symbol");
    let start = format!("The plan takes {symbols} from the base station");
    if floor == 0 {
        format!("{start}, though the live slots determine the slot.")
    } else if taken == floor {
        format!("{start}. No repair can take fewer: the live slots lack that much of the slot.")
    } else {
        format!("{start}. The live slots lack {floor} of the slot, which any repair must take.")
    }
}

/// What the code's own way of repairing needs, beside what is alive.
fn of_the_code(repair: &Repair, planned: &Planned) -> Option<String> {
    let code = repair.cache.code();
    if code.checks().is_some() {
        return blocked_symbols(planned);
    }
    let shape = code.shape();
    let is_live = |slot: &Slot| !repair.is_vacant[slot.index()];
    let live_slots = Slot::first(repair.cache.slots()).filter(is_live);
    let live: usize = live_slots
        .map(|slot| repair.cache.packets_of(slot).len())
        .sum();
    let alive = format!("Packets alive: {live} of {}.", shape.n);
    let decoding = format!("Decoding takes k = {} whole packets.", shape.k);

    let mbr_d = code.downcast_ref::<Mbr>().map(Mbr::d);
    let msr_d = code.downcast_ref::<Msr>().map(Msr::d);
    Some(if let Some(d) = mbr_d.or(msr_d) {
        format!("{alive} Regenerating a packet takes projections from d = {d} others. {decoding}")
    } else if code.downcast_ref::<HighRateMsr>().is_some() {
        format!("{alive} {} {decoding}", high_rate_rule(repair))
    } else if let Some(clay) = code.downcast_ref::<Clay>() {
        format!(
            "{alive} Regenerating a packet takes a part of d = {} others, among them the rest of \
             its column. {decoding}",
            clay.d()
        )
    } else if code.downcast_ref::<Lrc>().is_some() {
        format!(
            "{alive} A local repair takes the rest of a packet's group. Decoding takes k = {} \
             independent packets.",
            shape.k
        )
    } else if code.downcast_ref::<ReedSolomon>().is_some() {
        format!("{alive} {decoding}")
    } else {
        alive
    })
}

fn high_rate_rule(repair: &Repair) -> String {
    let shape = repair.cache.shape();
    let own = repair.cache.packets_of(repair.slot);
    let is_parity = own.iter().all(|&packet| packet as usize >= shape.k);
    if is_parity && repair.point.planner == Planner::Paper {
        return "This is a parity packet, which the paper's rule always fetches from the base station.".into();
    }
    format!(
        "Regenerating a packet takes projections from all {} others.",
        shape.n - 1
    )
}

/// Which other vacant slots stand in the way of the own symbols that are bought.
fn blocked_symbols(planned: &Planned) -> Option<String> {
    let is_bought = |symbol: &&SymbolOrigin| symbol.origin == Origin::BaseStation;
    let is_blocked = |state: &CheckState| !state.blockers.is_empty();
    let mut blocked = 0;
    let mut slots = Vec::new();
    for symbol in planned.symbols.iter().filter(is_bought) {
        if !symbol.checks.is_empty() && symbol.checks.iter().all(is_blocked) {
            blocked += 1;
            let blockers = symbol.checks.iter().flat_map(|state| &state.blockers);
            slots.extend(blockers.map(|blocker| blocker.slot));
        }
    }
    slots.sort();
    slots.dedup();

    let mut sentences = Vec::new();
    let own = planned.symbols.iter().filter(is_bought).count();
    if own > 0 {
        sentences.push(format!(
            "It fetches {own} of the slot's own symbols from the base station."
        ));
    }
    if blocked > 0 {
        sentences.push(format!(
            "For {blocked} of them, every check holds another missing symbol, on {}.",
            lists::slots(&slots)
        ));
    }
    let others = planned.other_symbols.iter().filter(is_bought).count();
    if others > 0 {
        sentences.push(format!(
            "It fetches {} of other slots from the base station, to complete checks.",
            count(others, "symbol")
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

fn dear_helpers(repair: &Repair) -> Option<String> {
    let is_dear = |slot: &Slot| {
        !repair.is_vacant[slot.index()] && repair.prices.d2d[slot.index()] > repair.prices.bs
    };
    let dear: Vec<Slot> = Slot::first(repair.cache.slots()).filter(is_dear).collect();
    let has_effect = repair.point.planner.reads_prices() && !dear.is_empty();
    let dear = lists::slots(&dear);
    has_effect.then(|| format!("The base station's link is cheaper than that from {dear}."))
}

/// Returns `None` if there is nothing to compare.
fn against_cheapest(repair: &Repair, planned: &Planned) -> Option<String> {
    let Some(cheapest) = planned.cheapest else {
        return Some("The planner cheapest has no rule for this code.".into());
    };
    let cost = planned.plan.cost;
    if repair.point.planner == Planner::Cheapest {
        let is_above_floor = planned.plan.bs_symbols > planned.floor.bs_symbols;
        let sentence = if repair.point.weighs_contacts() {
            "With contact_bytes for each source, its search found no cheaper plan that takes fewer."
        } else {
            "At these prices, its search found no cheaper plan that takes fewer."
        };
        return is_above_floor.then(|| sentence.into());
    }
    Some(if (cost - cheapest.cost).abs() <= 1e-9 * cost {
        "The planner cheapest finds nothing cheaper.".into()
    } else if cheapest.cost < cost {
        let saving = percent(1.0 - cheapest.cost / cost);
        format!("The planner cheapest would cost {saving} less.")
    } else {
        "The planner cheapest, which is a heuristic, would cost more.".into()
    })
}
