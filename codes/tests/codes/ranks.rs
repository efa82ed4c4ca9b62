//! The ranks of sparse matrices, against plain elimination.

use cellcache_codes::*;
use rand::seq::index::sample;

use crate::support::*;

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
                for (cell, other) in column.iter_mut().zip(known) {
                    *cell ^= other;
                }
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
            let slot = Slot::from_index(lost - 1);
            let own = cache.packets_of(slot);
            let mut missing = Vec::new();
            for vacant_slot in Slot::first(lost) {
                missing.extend(cache.packets_of(vacant_slot));
            }
            let dependent = dependent_columns(&matrix, &missing);
            assert_eq!(cache.shortfall(&vacant).unwrap(), dependent.len());
            let floor = dependent
                .iter()
                .filter(|symbol| own.contains(symbol))
                .count();
            assert_eq!(cache.floor(slot, &vacant).unwrap(), floor);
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
