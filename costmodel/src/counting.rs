//! Counting loss patterns. Counts are floats, since they pass 2^64.

/// Returns the number of ways to choose 0, 1, …, `all` of `all`.
pub fn binomials(all: usize) -> Vec<f64> {
    let mut row = vec![1.0];
    for before in 0..all {
        row.push(row[before] * (all - before) as f64 / (before + 1) as f64);
    }
    row
}

/// Returns the probabilities that 0, 1, …, all `holders` leave within `stays` mean stays.
pub fn departures(holders: usize, stays: f64) -> Vec<f64> {
    // Logarithms keep the binomial finite for thousands of slots.
    let log_stay = (-stays).max(-700.0);
    let log_leave = (-log_stay.exp_m1()).ln();
    let mut log_chance = holders as f64 * log_stay;
    let mut chances = vec![log_chance.exp()];
    for gone in 1..=holders {
        log_chance += ((holders + 1 - gone) as f64 / gone as f64).ln() + log_leave - log_stay;
        chances.push(log_chance.exp());
    }
    chances
}
