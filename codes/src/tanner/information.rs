//! Information sets of a matrix that is too large for dense elimination.

use super::graph::TannerGraph;
use super::peeling::Peeled;
use super::solver::Solver;
use crate::Symbol;
use crate::bits::{Bits, Echelon};
use crate::index::List;

/// Returns k symbols that determine the rest, ascending, with as few missing ones as possible.
pub(crate) fn sparse_information_set(
    graph: &TannerGraph,
    is_missing: impl Fn(Symbol) -> bool,
) -> Vec<Symbol> {
    let mut symbols = free_symbols(graph, &is_missing);
    let dimension = symbols.len();
    symbols.retain(|&symbol| !is_missing(symbol));
    if symbols.len() < dimension {
        let mut live_first: Vec<Symbol> = Symbol::first(graph.symbols()).collect();
        live_first.sort_by_key(|&symbol| is_missing(symbol));
        let replacements = Solver::new(graph, &symbols).independent(live_first);
        symbols.extend(replacements);
    }
    symbols.sort_unstable();
    symbols
}

/// Returns an information set from which peeling solves nearly everything, and few of which are
/// missing.
fn free_symbols(graph: &TannerGraph, is_missing: &impl Fn(Symbol) -> bool) -> Vec<Symbol> {
    let all: Vec<Symbol> = Symbol::first(graph.symbols()).collect();
    let peeled = Peeled::preferring(graph, &all, is_missing);

    // For each symbol, the unused checks that it enters, directly or through solved symbols.
    let height = peeled.unused.len();
    let mut columns = List::filled(Bits::new(height, []), graph.symbols());
    for (row, &check) in peeled.unused.iter().enumerate() {
        for &member in graph.members(check) {
            columns[member].flip(row);
        }
    }
    for &(solved, check) in peeled.solved.iter().rev() {
        let column = columns[solved].clone();
        for &member in graph.members(check) {
            columns[member].add(&column);
        }
    }

    // Those checks determine the inactive symbols whose columns are independent.
    let mut inactive = peeled.inactive;
    inactive.sort_by_key(|&symbol| !is_missing(symbol));
    let mut echelon = Echelon::new(height, 0..height);
    let mut rank = 0;
    let mut free = Vec::new();
    for symbol in inactive {
        if rank < height && echelon.insert(columns[symbol].clone()).is_none() {
            rank += 1;
        } else {
            free.push(symbol);
        }
    }
    free
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::ParityCheck;

    #[test]
    fn the_set_is_as_good_as_that_of_dense_elimination() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let symbols = rng.random_range(8..90);
            let mut checks = vec![vec![0, 1]];
            for _ in 0..rng.random_range(1..symbols) {
                let members = (0..symbols as u32).filter(|_| rng.random_ratio(5, symbols as u32));
                checks.push(members.collect());
            }
            let graph = TannerGraph::new(ParityCheck { symbols, checks }).unwrap();
            let share = rng.random();
            let all: Vec<Symbol> = Symbol::first(symbols).collect();
            let mut missing = all.clone();
            missing.retain(|_| rng.random_bool(share));

            let set = sparse_information_set(&graph, |symbol| missing.contains(&symbol));
            assert_eq!(set.len(), symbols - graph.rank());
            assert_eq!(Solver::new(&graph, &set).undetermined(&all), []);
            let bought = set.iter().filter(|symbol| missing.contains(symbol));
            assert_eq!(bought.count(), graph.nullity(&missing));
        }
    }
}
