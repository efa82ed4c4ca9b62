//! What holds for every code, planner, placement and price.

use cellcache_codes::*;
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::index::sample;

use crate::support::*;

proptest! {
    #![proptest_config(config(900))]

    #[test]
    fn any_k_packets_decode(spec in any_mds(), seed: u64, len in 1..3000usize) {
        let cache = Cache::new(&spec, None, Placement::Contiguous, 0).unwrap();
        let Shape { n, k, .. } = cache.shape();
        let file = random_file(len, seed);
        assert_decodes(&cache, &cache.encode(&file), &file, sample(&mut rng(seed), n, n - k));
    }

    #[test]
    fn every_plan_rebuilds_its_slot_from_what_it_fetched(
        spec in any_code(),
        seed: u64,
        len in 1..3000usize,
    ) {
        let case = Case::new(&spec, seed);
        let encoded = case.cache.encode(&random_file(len, seed));
        let own = encoded.symbols(&case.cache.symbols_of(case.slot));
        for draft in Planner::ALL.iter().filter_map(|&planner| case.draft(planner)) {
            let counted = draft.symbols();
            let plan = draft.finish().unwrap();
            case.assert_servable(&plan);
            let fetched = plan.fetches.iter().map(|fetch| (fetch.source, fetch.items.len()));
            prop_assert_eq!(counted, fetched.collect::<Vec<_>>());
            prop_assert_eq!(&encoded.execute(&plan), &own);
        }
    }

    #[test]
    fn floors_and_downloads_buy_exactly_the_missing_rank(spec in any_code(), seed: u64) {
        let case = Case::new(&spec, seed);
        let Case { cache, slot, vacant, .. } = &case;
        let size = cache.shape().file_symbols;
        if size < 200 {
            let live = Slot::first(cache.slots()).filter(|slot| !vacant[slot.index()]);
            let live: Vec<Symbol> = live.flat_map(|slot| cache.symbols_of(slot)).collect();
            let known = rank(cache, &live);
            let with_own = rank(cache, &[live, cache.symbols_of(*slot)].concat());
            prop_assert_eq!(cache.floor(*slot, vacant).unwrap(), with_own - known);
            let download = split(&cache.download(vacant).unwrap());
            prop_assert_eq!(download, Split { d2d: known, bs: size - known });
            prop_assert_eq!(cache.shortfall(vacant).unwrap(), size - known);
        }
        let file = random_file(777, seed);
        let plan = cache.download(vacant).unwrap().finish().unwrap();
        case.assert_servable(&plan);
        prop_assert_eq!(&cache.encode(&file).execute(&plan)[..file.len()], &file[..]);
    }

    #[test]
    fn solve_succeeds_exactly_where_the_rank_allows(spec in any_code(), seed: u64) {
        let Case { cache, slot, .. } = Case::new(&spec, seed);
        prop_assume!(cache.shape().file_symbols < 200);
        let mut rng = rng(seed);
        let count = cache.shape().encoded_symbols();
        let amount = rng.random_range(count / 3..=count);
        let known = sample(&mut rng, count, amount).into_iter();
        let known: Vec<Symbol> = known.map(Symbol::from_index).collect();
        let own = cache.symbols_of(slot);
        let is_determined = rank(&cache, &known) == rank(&cache, &[&known[..], &own].concat());

        let items = known.iter().map(|&symbol| Item::new(Source::BaseStation, symbol));
        let items: Vec<Item> = items.collect();
        match cache.code().draft(items.clone(), &own).finish() {
            Ok(plan) => {
                let encoded = cache.encode(&random_file(2000, seed));
                prop_assert!(is_determined);
                prop_assert_eq!(encoded.execute(&plan), encoded.symbols(&own));
            }
            Err(error) => prop_assert!(error == Error::Unsolvable && !is_determined, "{error}"),
        }
        let open = cache.code().undetermined(&items, &own).unwrap();
        let with_first = rank(&cache, &[&known[..], &own[..1]].concat());
        prop_assert_eq!(open.is_empty(), is_determined);
        prop_assert_eq!(open.contains(&own[0]), with_first > rank(&cache, &known));
    }

    #[test]
    fn cheapest_is_never_dearer_than_the_alternatives(spec in any_code(), seed: u64) {
        let case = Case::new(&spec, seed);
        let price = |planner| case.draft(planner).map(|draft| cost(&draft, &case.prices));
        let own = case.cache.symbols_of(case.slot).len();
        let mut limits = vec![price(Planner::Paper).unwrap(), own as f64 * case.prices.bs];
        limits.extend(price(Planner::Opt2).filter(|_| own <= 6));
        let cheapest = price(Planner::Cheapest).unwrap();
        for limit in &limits {
            prop_assert!(cheapest <= limit + 1e-9, "{cheapest} against {limits:?}");
        }
    }

    #[test]
    fn cheapest_buys_the_floor_when_the_base_station_is_dear(spec in any_code(), seed: u64) {
        let mut case = Case::new(&spec, seed);
        case.prices.bs = 1e9;
        let floor = case.cache.floor(case.slot, &case.vacant).unwrap();
        prop_assert_eq!(split(&case.draft(Planner::Cheapest).unwrap()).bs, floor);
    }
}

#[test]
fn symbols_wider_than_a_stripe_are_rebuilt() {
    for code in [
        "rs:6,3",
        "mbr:6,3,4",
        "msr:6,3,5",
        "msr-hr:8,6",
        "clay:4,2,3",
        "lrc:10,6,2",
        "ldpc:28,14",
    ] {
        let case = Case::new(&CodeSpec::parse(code).unwrap(), 5);
        let encoded = case.cache.encode(&random_file(4_000_001, 1));
        let plan = case.draft(Planner::Cheapest).unwrap().finish().unwrap();
        assert!(plan.program.stripe_bytes() < encoded.symbol(Symbol(0)).len());
        assert!(
            encoded.execute(&plan) == encoded.symbols(&case.cache.symbols_of(case.slot)),
            "{code}"
        );
    }
}

#[test]
fn msr_works_where_powers_of_the_points_collide() {
    // α = 15 divides 255, so only 17 distinct α-th powers exist.
    let cache = cache("msr:32,16,30", 32);
    let file = random_file(500, 1);
    let encoded = cache.encode(&file);
    assert_decodes(&cache, &encoded, &file, sample(&mut rng(1), 32, 16));
    let prices = Prices::uniform(32, 1.0, 12.0);
    let plan = cache
        .repair(Planner::Paper, Slot(3), &vacancies(32, [3]), &prices)
        .unwrap()
        .finish()
        .unwrap();
    assert_eq!(
        encoded.execute(&plan),
        encoded.symbols(&cache.symbols_of(Slot(3)))
    );
}

fn high_rate_patterns(every: usize) -> usize {
    let cache = cache("msr-hr:23,18", 23);
    let file = random_file(2250 * 32, 1);
    let encoded = cache.encode(&file);
    let patterns = (0..1u32 << 23).filter(|mask| mask.count_ones() == 5);
    let mut decoded = 0;
    for mask in patterns.step_by(every) {
        let erased = (0..23).filter(|packet| mask >> packet & 1 == 1);
        assert_decodes(&cache, &encoded, &file, erased);
        decoded += 1;
    }
    decoded
}

#[test]
fn high_rate_msr_decodes_a_sample_of_erasure_patterns() {
    assert_eq!(high_rate_patterns(211), 160);
}

#[test]
#[ignore = "takes a few minutes; .ci/run runs it"]
fn high_rate_msr_decodes_every_erasure_pattern() {
    assert_eq!(high_rate_patterns(1), 33_649);
}
