//! The cost-aware LDPC planner: the best of several starting plans, improved by local search.
//!
//! The starts give the guarantees. A plan never costs more than Greepair, the whole slot from the
//! base station, or (for small slots) the one-check optimum. One start always meets the floor.

use super::{anneal, peeling};
use crate::index::List;
use crate::planners::optimum::search::{self, Purchases};
use crate::planners::paper::greepair;
use crate::tanner::Schedule;
use crate::{Loss, Symbol, TannerGraph};

/// Slots up to this size also start from the exact one-check optimum.
const EXACT_UP_TO: usize = 6;

pub fn plan<'g>(graph: &'g TannerGraph, loss: Loss, price: &List<Symbol, f64>) -> Schedule<'g> {
    let own = loss.own_symbols();
    let floor = graph.floor(loss);
    if floor == own.len() {
        return Schedule::fetch_all(graph);
    }
    let peeled = peeling::up_to_purchase_price(graph, loss, price);
    let fetched = peeled.fetched(own);
    let bought = fetched
        .iter()
        .filter(|&&symbol| !loss.is_live(symbol))
        .count();

    let mut other_starts = vec![greepair::plan(graph, loss), Schedule::fetch_all(graph)];
    if bought > floor && graph.is_large() {
        other_starts.push(peeling::at_any_price(graph, loss, price));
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
