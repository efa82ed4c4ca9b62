//! Threshold repair, against the figures of Storj Labs, "Storj: A Decentralized Cloud Storage
//! Network Framework", version 3.
//!
//! Storj repairs once only t of n pieces are left: one device decodes the file, and hands the new
//! pieces over. That is Reed-Solomon `together` at Δ = 0, with the threshold n − t.

use cellcache_results::summary::Summary;
use serde_json::{Value, json};

use super::claims::{Claim, Says};

pub const RULE: &str = "MTTF is the mean stay in months. Repair starts at t live pieces. A figure \
    agrees if ours is within 5 % of Storj's. Storj's formula has a logarithm in place of a sum, and \
    also sends the piece that our leader keeps. That adds up to 3 %.";

/// This is one row of the published table.
struct Published {
    /// A device stays for so many months on average.
    months: u32,
    k: u32,
    n: u32,
    /// Repair starts at this many live pieces.
    t: u32,
    files_per_month: f64,
}

const fn row(months: u32, [k, n, t]: [u32; 3], files_per_month: f64) -> Published {
    Published {
        months,
        k,
        n,
        t,
        files_per_month,
    }
}

const TABLE: [Published; 9] = [
    row(1, [20, 40, 35], 9.36),
    row(6, [20, 40, 30], 0.87),
    row(12, [20, 40, 25], 0.31),
    row(1, [30, 60, 35], 3.40),
    row(6, [30, 70, 40], 0.60),
    row(12, [30, 80, 45], 0.31),
    row(1, [40, 80, 60], 5.21),
    row(6, [40, 120, 50], 0.52),
    row(12, [40, 120, 45], 0.24),
];

/// Returns a case for each row, of about so many `rounds`.
pub fn cases(rounds: u32) -> Vec<Value> {
    let mut cases = Vec::new();
    for Published {
        months, k, n, t, ..
    } in TABLE
    {
        let threshold = n - t;
        // The two formulas differ most at a low threshold, which leaves less room for noise.
        let rounds = if threshold <= 10 { 2 * rounds } else { rounds };
        cases.push(json!({
            "code": format!("rs:{n},{k}"),
            "threshold": threshold,
            "departure_rate": 1.0 / f64::from(months),
            // Each round is one departure. So the run ends with a repair, and no loss goes unpaid.
            "rounds": rounds.next_multiple_of(threshold),
        }));
    }
    cases
}

/// Sets each published figure beside the cost of its point, whose bytes all have the price 1.
pub fn claims(summary: &Summary) -> Vec<Claim> {
    let mut claims = Vec::new();
    for (published, point) in TABLE.iter().zip(&summary.points) {
        let Some(cost) = point.per_unit_time else {
            continue;
        };
        let Published {
            months, k, n, t, ..
        } = published;
        let files = cost.repair.times(1.0 / summary.file_bytes as f64);
        let width = files.ci95.unwrap_or(f64::INFINITY);
        claims.push(Claim::new(
            format!("k = {k}, n = {n}, t = {t}, MTTF {months}"),
            Says::About(published.files_per_month),
            0.0,
            files.mean,
            [(files.mean - width).max(0.0), files.mean + width],
        ));
    }
    claims
}
