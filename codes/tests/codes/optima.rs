//! The exact planners against brute force.

use std::collections::BTreeSet;

use cellcache_codes::*;
use proptest::prelude::*;

use crate::support::*;

/// Every set of symbols that some order of solving and buying would fetch.
fn every_repair(
    matrix: &ParityCheck,
    left: &[u32],
    own: &[u32],
    fetched: &BTreeSet<u32>,
) -> BTreeSet<BTreeSet<u32>> {
    if left.is_empty() {
        return [fetched.clone()].into();
    }
    let mut all = BTreeSet::new();
    for &symbol in left {
        let mut rest = left.to_vec();
        rest.retain(|&other| other != symbol);
        let usable = matrix
            .checks
            .iter()
            .filter(|c| c.contains(&symbol) && !c.iter().any(|s| rest.contains(s)));
        let needs =
            usable.map(|check| check.iter().copied().filter(|s| !own.contains(s)).collect());
        for need in needs.chain([BTreeSet::from([symbol])]) {
            all.extend(every_repair(matrix, &rest, own, &(fetched | &need)));
        }
    }
    all
}

/// The slot that holds a symbol, if it is live, and otherwise the base station.
fn source(case: &Case, symbol: u32) -> Source {
    for slot in Slot::first(case.cache.slots()) {
        if !case.vacant[slot.index()] && case.cache.packets_of(slot).contains(&symbol) {
            return Source::Slot(slot);
        }
    }
    Source::BaseStation
}

/// Checks that `by_count` and `by_price` each find the best of these repairs.
fn assert_optimal(
    case: &Case,
    repairs: &BTreeSet<BTreeSet<u32>>,
    by_count: Planner,
    by_price: Planner,
) {
    let mut splits = Vec::new();
    let mut least = f64::INFINITY;
    for fetched in repairs {
        let sources: Vec<Source> = fetched.iter().map(|&symbol| source(case, symbol)).collect();
        let bs = sources
            .iter()
            .filter(|&&source| source == Source::BaseStation)
            .count();
        splits.push(Split {
            d2d: fetched.len() - bs,
            bs,
        });
        least = least.min(sources.iter().map(|&source| case.prices.of(source)).sum());
    }
    let fewest = splits.into_iter().min_by_key(|split| (split.bs, split.d2d));
    assert_eq!(split(&case.draft(by_count).unwrap()), fewest.unwrap());
    assert!((cost(&case.draft(by_price).unwrap(), &case.prices) - least).abs() < 1e-9);
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn the_optima_equal_brute_force(n in 6..22usize, seed: u64) {
        let matrix = random_matrix(n, n * 2 / 3, seed);
        let case = Case::new(&CodeSpec::from_matrix(matrix.clone()), seed);
        let own = case.cache.packets_of(case.slot);
        prop_assume!(own.len() <= 5 && case.cache.accepts(Planner::Opt1).is_ok());
        let mut repairs = every_repair(&matrix, own, own, &BTreeSet::new());
        assert_optimal(&case, &repairs, Planner::Opt1, Planner::Opt2);

        let is_live_or_own =
            |symbol: &u32| source(&case, *symbol) != Source::BaseStation || own.contains(symbol);
        repairs.retain(|fetched| fetched.iter().all(is_live_or_own));
        assert_optimal(&case, &repairs, Planner::Opt1Own, Planner::Opt2Own);
    }
}
