//! What holds for every code, planner, placement and price.

use cellcache_codes::*;
use proptest::prelude::*;
use rand::seq::index::sample;

use crate::support::*;

fn any_code() -> impl Strategy<Value = CodeSpec> {
    prop_oneof![any_mds(), any_ldpc()]
}

/// The rank of some symbols, by plain elimination on what they hold when the file is the identity
/// matrix.
fn rank(cache: &Cache, symbols: &[Symbol]) -> usize {
    use reed_solomon_erasure::galois_8::{div, mul_slice_xor};
    let size = cache.shape().file_symbols;
    let encoded = cache.encode(
        &(0..size * size)
            .map(|cell| u8::from(cell / size == cell % size))
            .collect::<Vec<_>>(),
    );
    let mut basis: Vec<(usize, Vec<u8>)> = Vec::new();
    for &symbol in symbols {
        let mut row = encoded.symbol(symbol).to_vec();
        for (pivot, known) in basis.iter() {
            if row[*pivot] != 0 {
                mul_slice_xor(div(row[*pivot], known[*pivot]), known, &mut row);
            }
        }
        basis.extend(
            row.iter()
                .position(|&cell| cell != 0)
                .map(|pivot| (pivot, row)),
        );
    }
    basis.len()
}

fn assert_decodes(
    cache: &Cache,
    encoded: &Encoded,
    file: &[u8],
    erased: impl IntoIterator<Item = usize>,
) {
    let vacant = vacancies(cache.slots(), erased);
    let draft = cache.download(&vacant).unwrap();
    assert_eq!(split(&draft).1, 0);
    assert_eq!(
        encoded.execute(&draft.finish().unwrap())[..file.len()],
        *file,
        "{vacant:?}"
    );
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn any_k_packets_decode(spec in any_mds(), seed: u64, len in 1..3000usize) {
        let cache = Cache::new(&spec, None, Placement::Contiguous, 0).unwrap();
        let (shape, file) = (cache.shape(), random_file(len, seed));
        assert_decodes(&cache, &cache.encode(&file), &file, sample(&mut rng(seed), shape.n, shape.n - shape.k));
    }

    #[test]
    fn every_plan_rebuilds_its_slot_from_what_it_fetched(spec in any_code(), seed: u64, len in 1..3000usize) {
        let case = Case::new(&spec, seed);
        let encoded = case.cache.encode(&random_file(len, seed));
        for draft in Planner::ALL.iter().filter_map(|&planner| case.draft(planner)) {
            let counted = draft.symbols();
            let plan = draft.finish().unwrap();
            case.assert_servable(&plan);
            prop_assert_eq!(counted, plan.fetches.iter().map(|f| (f.source, f.items.len())).collect::<Vec<_>>());
            prop_assert_eq!(encoded.execute(&plan), encoded.symbols(&case.cache.symbols_of(case.slot)));
        }
    }

    #[test]
    fn floors_and_downloads_buy_exactly_the_missing_rank(spec in any_code(), seed: u64) {
        let case @ Case { cache, slot, vacant, .. } = &Case::new(&spec, seed);
        let size = cache.shape().file_symbols;
        if size < 200 {
            let live = (0..cache.slots()).filter(|&slot| !vacant[slot]);
            let live: Vec<Symbol> = live.flat_map(|slot| cache.symbols_of(Slot(slot as u32))).collect();
            let (known, with_own) = (rank(cache, &live), rank(cache, &[live, cache.symbols_of(*slot)].concat()));
            prop_assert_eq!(cache.floor(*slot, vacant).unwrap(), with_own - known);
            prop_assert_eq!(split(&cache.download(vacant).unwrap()), (known, size - known));
            prop_assert_eq!(cache.shortfall(vacant).unwrap(), size - known);
        }
        let (file, plan) = (random_file(777, seed), cache.download(vacant).unwrap().finish().unwrap());
        case.assert_servable(&plan);
        prop_assert_eq!(&cache.encode(&file).execute(&plan)[..file.len()], &file[..]);
    }

    #[test]
    fn cheapest_is_never_dearer_than_the_alternatives(spec in any_code(), seed: u64) {
        let case = Case::new(&spec, seed);
        let price = |planner| case.draft(planner).map(|draft| cost(&draft, &case.prices));
        let own = case.cache.symbols_of(case.slot).len();
        let mut limits = vec![price(Planner::Paper).unwrap(), own as f64 * case.prices.bs];
        limits.extend(price(Planner::Opt2).filter(|_| own <= 6));
        let cheapest = price(Planner::Cheapest).unwrap();
        prop_assert!(limits.iter().all(|limit| cheapest <= limit + 1e-9), "{cheapest} against {limits:?}");
    }

    #[test]
    fn cheapest_buys_the_floor_when_the_base_station_is_dear(spec in any_code(), seed: u64) {
        let mut case = Case::new(&spec, seed);
        case.prices.bs = 1e9;
        let floor = case.cache.floor(case.slot, &case.vacant).unwrap();
        prop_assert_eq!(split(&case.draft(Planner::Cheapest).unwrap()).1, floor);
    }
}

#[test]
fn symbols_wider_than_a_stripe_are_rebuilt() {
    for code in [
        "rs:6,3",
        "mbr:6,3,4",
        "msr:6,3,5",
        "msr-hr:8,6",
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
    let (cache, file) = (cache("msr:32,16,30", 32), random_file(500, 1));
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
    let (cache, file) = (cache("msr-hr:23,18", 23), random_file(2250 * 32, 1));
    let encoded = cache.encode(&file);
    let patterns = (0..1u32 << 23)
        .filter(|mask| mask.count_ones() == 5)
        .step_by(every);
    patterns
        .map(|mask| {
            assert_decodes(
                &cache,
                &encoded,
                &file,
                (0..23).filter(|p| mask >> p & 1 == 1),
            )
        })
        .count()
}

#[test]
fn high_rate_msr_decodes_a_sample_of_erasure_patterns() {
    assert_eq!(high_rate_patterns(211), 160);
}

#[test]
#[ignore = "takes a few minutes"]
fn high_rate_msr_decodes_every_erasure_pattern() {
    assert_eq!(high_rate_patterns(1), 33_649);
}

/// A matrix with `weight` ones in each column, at random. An even weight makes one row redundant.
fn random_columns(symbols: usize, rows: usize, weight: usize) -> ParityCheck {
    let mut rng = rng(7);
    let mut checks = vec![Vec::new(); rows];
    for symbol in 0..symbols as u32 {
        for row in sample(&mut rng, rows, weight) {
            checks[row].push(symbol);
        }
    }
    ParityCheck { symbols, checks }
}

/// The columns in `order` that are sums of earlier ones, by plain elimination.
fn dependent_columns(matrix: &ParityCheck, order: &[u32]) -> Vec<u32> {
    let mut basis: Vec<(usize, Vec<bool>)> = Vec::new();
    let mut dependent = Vec::new();
    for symbol in order {
        let mut column: Vec<bool> = matrix
            .checks
            .iter()
            .map(|check| check.contains(symbol))
            .collect();
        for (pivot, known) in &basis {
            if column[*pivot] {
                column
                    .iter_mut()
                    .zip(known)
                    .for_each(|(cell, other)| *cell ^= other);
            }
        }
        match column.iter().position(|&cell| cell) {
            Some(pivot) => basis.push((pivot, column)),
            None => dependent.push(*symbol),
        }
    }
    dependent
}

#[test]
fn sparse_ranks_are_those_of_plain_elimination_also_where_peeling_stalls() {
    for weight in [3, 4, 7, 40] {
        let matrix = random_columns(600, 300, weight);
        let cache = Cache::new(
            &CodeSpec::from_matrix(matrix.clone()),
            24,
            Placement::Random,
            1,
        )
        .unwrap();
        let data = dependent_columns(&matrix, &(0..600).collect::<Vec<_>>());
        assert_eq!(cache.shape().k, data.len());
        let file = random_file(data.len(), 1);
        assert_eq!(
            cache
                .encode(&file)
                .symbols(&data.into_iter().map(Symbol).collect::<Vec<_>>()),
            file
        );

        for lost in [1, 9, 11, 12, 13, 24] {
            let vacant = vacancies(24, 0..lost);
            let own = cache.packets_of(Slot(lost as u32 - 1));
            let missing: Vec<u32> = (0..lost as u32)
                .flat_map(|slot| cache.packets_of(Slot(slot)))
                .copied()
                .collect();
            let dependent = dependent_columns(&matrix, &missing);
            assert_eq!(cache.shortfall(&vacant).unwrap(), dependent.len());
            let floor = dependent
                .iter()
                .filter(|symbol| own.contains(symbol))
                .count();
            assert_eq!(cache.floor(Slot(lost as u32 - 1), &vacant).unwrap(), floor);
        }
    }
}

#[test]
fn a_large_repeat_accumulate_code_has_its_ranks() {
    let mut matrix = random_columns(16_384, 4096, 5);
    matrix.symbols = 20_480;
    for (row, check) in (0u32..).zip(&mut matrix.checks) {
        check.extend(16_384 + row.saturating_sub(1)..=16_384 + row);
    }
    let cache = Cache::new(&CodeSpec::from_matrix(matrix), 20, Placement::Contiguous, 0).unwrap();
    assert_eq!(cache.shape().k, 16_384);
    // The last four slots hold the accumulator, whose columns are a basis.
    assert_eq!(cache.shortfall(&vacancies(20, 16..20)).unwrap(), 0);
    assert_eq!(cache.shortfall(&vacancies(20, 14..20)).unwrap(), 2048);
    assert_eq!(cache.floor(Slot(14), &vacancies(20, 14..20)).unwrap(), 1024);
}
