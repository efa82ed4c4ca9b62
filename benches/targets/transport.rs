//! Whole runs against bare quinn.

use cellcache_codes::{Combination, Slot, Source};

use crate::arithmetic::{cache, repair};
use crate::bare::{self, Cell, Fetch, Repair};
use crate::programs::{Done, Row, run};
use crate::{codes, judge, median};

const TRIALS: usize = 5;
/// The median of five moves by 0.1 from run to run.
const LARGE_TRIALS: usize = 9;

/// The run's transfers, for the baseline to make again. The base station is one more slot.
fn rounds_of(done: &Done) -> Vec<Vec<Repair>> {
    let base_station = done.figure("slots") as usize;
    let fetch = |row: &Row| {
        let bytes = row.number("payload_bytes") as usize;
        Fetch {
            from: row["source"].parse().unwrap_or(base_station),
            bytes,
            read: bytes,
        }
    };
    let repair = |rows: &[Row]| Repair {
        slot: rows[0].number("slot") as usize,
        fetches: rows.iter().map(fetch).collect(),
    };
    let round = |rows: &[Row]| {
        rows.chunk_by(|a, b| a["slot"] == b["slot"])
            .map(repair)
            .collect()
    };
    let transfers = done.csv("transfers.csv");
    transfers
        .chunk_by(|a, b| a["round"] == b["round"])
        .map(round)
        .collect()
}

fn small_run(departure: &str, rounds: u32) -> Done {
    run(&format!(
        "run --code rs:24,12 --delta 0.3 --rounds {rounds} --departure {departure}"
    ))
}

fn rate(done: &Done) -> f64 {
    done.figure("repairs") / done.figure("seconds")
}

/// Small repairs per second, in `run` and in the baseline.
fn rates(departure: &str, rounds: u32) -> [f64; 2] {
    let done = small_run(departure, rounds);
    let cell = Cell {
        slots: 25,
        slot_bytes: 0,
        is_warm: departure == "wipe",
    };
    let (baseline, _) = bare::play(cell, &rounds_of(&done));
    [rate(&done), done.figure("repairs") / baseline]
}

/// Judges the median of some trials' ratios, and shows how far apart they lie.
fn judge_trials(what: &str, ratios: impl Iterator<Item = f64>, least: f64) {
    let mut ratios: Vec<f64> = ratios.collect();
    ratios.sort_by(f64::total_cmp);
    judge(&format!("{what}, {ratios:.2?}"), median(ratios), least..);
}

fn judge_rates(departure: &str, trials: &[[f64; 2]]) {
    let [ours, bare] = [0, 1].map(|side| median(trials.iter().map(|trial| trial[side])));
    judge_trials(
        &format!("{departure}: {ours:.0} repairs per second / bare quinn {bare:.0}"),
        trials.iter().map(|[ours, bare]| ours / bare),
        0.8,
    );
}

pub fn repairs() {
    let trial = |_| (rates("kill", 30), rate(&small_run("wipe", 200)));
    let (kills, wipes): (Vec<[f64; 2]>, Vec<f64>) = (0..TRIALS).map(trial).unzip();
    judge_rates("kill", &kills);
    let ratios = wipes.iter().zip(kills).map(|(wipe, [kill, _])| wipe / kill);
    judge_trials("wipe / kill", ratios, 5.0);
}

pub fn warm() {
    let trials: Vec<[f64; 2]> = (0..TRIALS).map(|_| rates("wipe", 200)).collect();
    judge_rates("wipe", &trials);
}

/// Sets how much of its store each helper reads, where that is more than it sends.
fn add_reads(code: &str, symbol_bytes: usize, lone: &mut Repair) {
    let plan = repair(&cache(code), lone.slot);
    for fetch in &mut lone.fetches {
        let source = Source::Slot(Slot(fetch.from as u32));
        if let Some(planned) = plan.fetches.iter().find(|it| it.source == source) {
            assert_eq!(planned.items.len() * symbol_bytes, fetch.bytes);
            let (symbols, _) = Combination::program(&planned.items);
            fetch.read = fetch.bytes.max(symbols.len() * symbol_bytes);
        }
    }
}

/// MB/s of large repairs: ours, the baseline's with the same fetches, and that of one stream.
fn speeds(code: &str) -> [f64; 3] {
    // Δ = 0 repairs one slot at a time, as one stream would.
    let done = run(&format!(
        "run --code {code} --size 128MiB --delta 0 --rounds 7"
    ));
    let symbol_bytes = done.figure("symbol_bytes") as usize;
    let mut rounds = rounds_of(&done);
    let mut bytes = Vec::new();
    let mut streams = Vec::new();
    for lone in rounds.iter_mut().flatten() {
        add_reads(code, symbol_bytes, lone);
        let all: usize = lone.fetches.iter().map(|fetch| fetch.bytes).sum();
        let fetches = vec![Fetch {
            from: 1,
            bytes: all,
            read: all,
        }];
        streams.push(vec![Repair { slot: 0, fetches }]);
        bytes.push(all as f64);
    }
    let cell = Cell {
        slots: done.figure("slots") as usize + 1,
        slot_bytes: cache(code).symbols_of(Slot(0)).len() * symbol_bytes,
        is_warm: false,
    };
    let pair = Cell {
        slots: 2,
        slot_bytes: 0,
        ..cell
    };
    let rows = done.csv("repairs.csv");
    let ours = rows
        .iter()
        .map(|row| row.number("elapsed_ms") / 1e3)
        .collect();
    [
        ours,
        bare::play(cell, &rounds).1,
        bare::play(pair, &streams).1,
    ]
    .map(|times| {
        median(
            bytes
                .iter()
                .zip(times)
                .map(|(bytes, time)| bytes / time / 1e6),
        )
    })
}

pub fn throughput() {
    for code in codes() {
        let trials: Vec<[f64; 3]> = (0..LARGE_TRIALS).map(|_| speeds(&code)).collect();
        let [ours, same, stream] = [0, 1, 2].map(|side| median(trials.iter().map(|it| it[side])));
        let of_stream = median(trials.iter().map(|[ours, _, stream]| ours / stream));
        judge_trials(
            &format!(
                "{code}: {ours:.0} MB/s, which is {of_stream:.2} of one stream at {stream:.0}; over \
                 the same fetches at {same:.0}"
            ),
            trials.iter().map(|[ours, same, _]| ours / same),
            0.85,
        );
    }
}

pub fn wire() {
    for code in codes() {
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
