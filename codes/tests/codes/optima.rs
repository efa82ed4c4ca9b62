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
        let rest: Vec<u32> = left
            .iter()
            .copied()
            .filter(|&other| other != symbol)
            .collect();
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

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn the_optima_equal_brute_force(n in 6..22usize, seed: u64) {
        let matrix = random_matrix(n, n * 2 / 3, seed);
        let case = Case::new(&CodeSpec::from_matrix(matrix.clone()), seed);
        let own = case.cache.packets_of(case.slot);
        prop_assume!(own.len() <= 5 && case.cache.accepts(Planner::Opt1).is_ok());
        let source = |symbol: &u32| {
            let live = (0..case.cache.slots() as u32).map(Slot).filter(|slot| !case.vacant[slot.index()]);
            live.filter(|&slot| case.cache.packets_of(slot).contains(symbol)).map(Source::Slot).next()
        };
        let repairs = every_repair(&matrix, own, own, &BTreeSet::new());
        for (first, second, others) in [(Planner::Opt1, Planner::Opt2, true), (Planner::Opt1Own, Planner::Opt2Own, false)] {
            let allowed = repairs.iter().filter(|set| others || set.iter().all(|s| source(s).is_some() || own.contains(s)));
            let bought = |set: &BTreeSet<u32>| set.iter().filter(|symbol| source(symbol).is_none()).count();
            let (bs, d2d) = allowed.clone().map(|set| (bought(set), set.len() - bought(set))).min().unwrap();
            prop_assert_eq!(split(&case.draft(first).unwrap()), (d2d, bs));
            let price = |symbol| case.prices.of(source(symbol).unwrap_or(Source::BaseStation));
            let least = allowed.map(|set| set.iter().map(price).sum::<f64>()).fold(f64::INFINITY, f64::min);
            prop_assert!((cost(&case.draft(second).unwrap(), &case.prices) - least).abs() < 1e-9);
        }
    }
}
