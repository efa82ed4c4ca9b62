//! Whole runs against bare quinn.

use crate::programs::{Done, run};
use crate::{CODES, bare, judge, median};

/// The run's transfers, for the baseline to make again. The base station is one more slot.
fn rounds_of(done: &Done, slots: usize) -> Vec<Vec<bare::Repair>> {
    let transfers = done.csv("transfers.csv");
    let repair = |rows: &[crate::programs::Row]| {
        let fetch = |row: &crate::programs::Row| {
            (
                row["source"].parse().unwrap_or(slots),
                row.number("payload_bytes") as u64,
            )
        };
        (
            rows[0].number("slot") as usize,
            rows.iter().map(fetch).collect(),
        )
    };
    let rounds = transfers.chunk_by(|a, b| a["round"] == b["round"]);
    rounds
        .map(|rows| {
            rows.chunk_by(|a, b| a["slot"] == b["slot"])
                .map(repair)
                .collect()
        })
        .collect()
}

/// Repairs per second in one trial.
struct Rates {
    kill: f64,
    baseline: f64,
    wipe: f64,
}

pub fn repairs() {
    let rate = |done: &Done| done.figure("repairs") / done.figure("seconds");
    let mut trials = Vec::new();
    for _ in 0..5 {
        let killing = run("run --code rs:24,12 --delta 0.3 --rounds 100");
        let baseline = killing.figure("repairs") / bare::play(25, &rounds_of(&killing, 24)).0;
        let wiping = run("run --code rs:24,12 --delta 0.3 --rounds 500 --departure wipe");
        trials.push(Rates {
            kill: rate(&killing),
            baseline,
            wipe: rate(&wiping),
        });
    }
    let kill = median(trials.iter().map(|trial| trial.kill));
    let baseline = median(trials.iter().map(|trial| trial.baseline));
    let wipe = median(trials.iter().map(|trial| trial.wipe));
    println!("repairs per second: kill {kill:.0}, bare quinn {baseline:.0}, wipe {wipe:.0}");
    judge(
        "kill / bare quinn",
        median(trials.iter().map(|trial| trial.kill / trial.baseline)),
        0.8..,
    );
    judge(
        "wipe / kill",
        median(trials.iter().map(|trial| trial.wipe / trial.kill)),
        5.0..,
    );
}

pub fn throughput() {
    for code in CODES {
        // Δ = 0 repairs one slot at a time, as the baseline carries one stream at a time.
        let repairs = run(&format!(
            "run --code {code} --size 256MiB --delta 0 --rounds 15"
        ))
        .csv("repairs.csv");
        let bytes: Vec<f64> = repairs
            .iter()
            .map(|row| row.number("d2d_bytes") + row.number("bs_bytes"))
            .collect();
        let streams: Vec<Vec<bare::Repair>> = bytes
            .iter()
            .map(|&bytes| vec![(0, vec![(1, bytes as u64)])])
            .collect();
        let speed = |times: Vec<f64>| {
            median(
                bytes
                    .iter()
                    .zip(times)
                    .map(|(bytes, time)| bytes / time / 1e6),
            )
        };
        let ours = speed(
            repairs
                .iter()
                .map(|row| row.number("elapsed_ms") / 1e3)
                .collect(),
        );
        let baseline = speed(bare::play(2, &streams).1);
        judge(
            &format!("{code}: {ours:.0} MB/s / bare stream {baseline:.0} MB/s"),
            ours / baseline,
            0.7..,
        );
    }
}

pub fn wire() {
    for code in CODES {
        for (departure, rounds) in [("kill", 20), ("wipe", 100)] {
            let done = run(&format!(
                "run --code {code} --size 16MiB --rounds {rounds} --departure {departure}"
            ));
            judge(
                &format!("{code}, {departure}: wire / payload"),
                done.total("wire") / done.total("payload"),
                ..=1.05,
            );
        }
    }
}
