//! How a matrix that is too large for dense elimination reaches the floor.

use crate::index::List;
use crate::tanner::{Schedule, Solver, sparse_information_set};
use crate::{Loss, Symbol};

/// Returns a basis of the live symbols and the own symbols that the basis leaves undetermined, if
/// fetching those costs less than `schedule`.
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
