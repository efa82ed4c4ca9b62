//! The cost-aware LDPC planner: the best of several starting plans, improved by local search.
//!
//! The starts give the guarantees. A plan never costs more than Greepair, the whole slot from the
//! base station, or (for small slots) the one-check optimum. One start always meets the floor.

use super::{anneal, peeling};
use crate::index::List;
use crate::planners::optimum::search::{self, Purchases};
use crate::planners::paper::greepair;
use crate::tanner::{Schedule, Solver, sparse_information_set};
use crate::{Loss, Symbol, TannerGraph};

/// Slots up to this size also start from the exact one-check optimum.
const EXACT_UP_TO: usize = 6;

pub fn plan<'g>(graph: &'g TannerGraph, loss: Loss, price: &List<Symbol, f64>) -> Schedule<'g> {
    let own = loss.own_symbols();
    let floor = graph.floor(loss);
    if floor == own.len() {
        return Schedule::fetch_all(graph);
    }
    let peeled = peeling::up_to(price[own[0]], graph, loss, price);
    let fetched = peeled.fetched(own);
    let bought = fetched
        .iter()
        .filter(|&&symbol| !loss.is_live(symbol))
        .count();

    let mut other_starts = vec![greepair::plan(graph, loss), Schedule::fetch_all(graph)];
    if bought > floor && graph.is_large() {
        other_starts.push(peeling::up_to(f64::INFINITY, graph, loss, price));
    } else if bought > floor {
        other_starts.push(peeling::at_the_floor(graph, loss, price));
    }
    if own.len() <= EXACT_UP_TO {
        other_starts.push(search::plan(graph, loss, price, Purchases::AnySymbol));
    }
    let mut least: f64 = fetched.iter().map(|&symbol| price[symbol]).sum();
    let mut best = peeled;
    for start in other_starts {
        let cost = start.cost(own, price);
        if cost.total_cmp(&least).is_lt() {
            least = cost;
            best = start;
        }
    }

    let improved = anneal::improve(best.clone(), loss, price);
    if improved.cost(own, price) < least {
        improved
    } else {
        best
    }
}

/// Reaches the floor on a matrix that is too large for dense elimination. Returns a basis of the
/// live symbols and the own symbols that it leaves open, if those cost less than `schedule`.
pub fn cheaper_at_the_floor(
    schedule: &Schedule,
    loss: Loss,
    price: &List<Symbol, f64>,
) -> Option<Vec<Symbol>> {
    let graph = schedule.graph;
    let own = loss.own_symbols();
    let to_beat = schedule.cost(own, price);
    let lowest_price = price.iter().copied().fold(f64::INFINITY, f64::min);
    let missing: Vec<Symbol> = loss.others_missing().chain(own.iter().copied()).collect();
    // The live symbols have at least this rank. The bound spares most repairs the work below.
    let least_rank = graph
        .symbols()
        .saturating_sub(graph.checks() + graph.nullity(&missing));
    let purchases = graph.floor(loss) as f64 * price[own[0]];
    if purchases + least_rank as f64 * lowest_price >= to_beat {
        return None;
    }
    let mut symbols = sparse_information_set(graph, |symbol| !loss.is_live(symbol));
    symbols.retain(|&symbol| loss.is_live(symbol));
    let bought = Solver::new(graph, &symbols).independent(own.iter().copied());
    symbols.extend(bought);
    let cost: f64 = symbols.iter().map(|&symbol| price[symbol]).sum();
    (cost < to_beat).then_some(symbols)
}
