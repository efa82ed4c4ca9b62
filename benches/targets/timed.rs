//! Transfers that take time: the simulator's speed, and how well it and the formula predict real
//! processes.

use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::programs::{CELLCACHE, Done, Launch, number, random_bytes, run};
use crate::{judge, median, seconds};

/// Returns the seconds that a simulation takes on these cores, and its attempts.
fn on_cores(cores: &str, flags: &str) -> (f64, f64) {
    let out = tempfile::tempdir().unwrap();
    let mut command = Command::new("taskset");
    command.args(["-c", cores, CELLCACHE, "simulate", "--json", "--out"]);
    command.arg(out.path()).args(flags.split_whitespace());
    let mut printed = Vec::new();
    let time = seconds(|| printed = command.output().unwrap().stdout);
    let summary: serde_json::Value = serde_json::from_slice(&printed).unwrap();
    let points = summary["points"].as_array().unwrap().iter();
    (time, points.map(|point| number(&point["repairs"])).sum())
}

pub fn flows() {
    let cell = "--code rs:24,12 --size 12MB --delta 0.1 --time-unit 60s --rounds 20000 \
                --d2d-link rate=8Mbit --bs-link capacity=50Mbit";
    let rates = (0..5).map(|_| on_cores("0", cell));
    let rate = median(rates.map(|(time, attempts)| attempts / time));
    judge("attempts per second on one core", rate, 10_000.0..);
    let sweep = format!("{cell} --seed 1:8");
    let gains = (0..3).map(|_| on_cores("0", &sweep).0 / on_cores("0,1", &sweep).0);
    judge("8 points, two cores over one", median(gains), 1.7..);
}

fn cost(done: &Done) -> f64 {
    number(&done.point()["per_unit_time"]["total"]["mean"])
}

/// At this price, `cheapest` buys every slot from the base station.
pub fn bought() {
    let cell = "--code rs:48,24 --planner cheapest --cost-bs 0.5 --delta 0 --size 2400kB --time-unit 1.5s \
                --rounds 4000 --d2d-link rate=1Mbit --bs-link rate=2Mbit";
    for command in ["simulate", "run"] {
        let done = run(&format!("{command} {cell}"));
        assert_eq!(done.point()["planned"]["d2d"], 0);
        let time = number(&done.point()["repair_ms"]["mean"]) / 1500.0;
        let slots = 48.0 * (1.0 - (-time).exp()) / time;
        let expected = slots * done.figure("symbol_bytes") * 0.5;
        let what = format!("{command}, T = {time:.3}: cost over the formula");
        judge(&what, cost(&done) / expected, 0.95..=1.05);
    }
}

/// Each device that leaves is followed at once by another, and there is one device per slot. So both
/// commands lose the same holders, however their timing differs.
fn trace() -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut text = String::from("device,arrival,departure\n");
    for slot in 0..24 {
        let mut time = 0.0;
        while time < 60.0 {
            let departure = time - (1.0 - rng.random::<f64>()).ln();
            text += &format!("{slot}-{time},{time},{departure}\n");
            time = departure;
        }
    }
    text
}

pub fn prediction() {
    let file = random_bytes(600_000);
    let cells = [
        "--code rs:24,12 --d2d-link rate=2Mbit,delay=2ms --bs-link capacity=4Mbit,delay=5ms",
        "--code msr:24,12,23 --d2d-link rate=500kbit,delay=2ms --bs-link capacity=4Mbit,delay=5ms",
        "--code ldpc:908,454 --d2d-link rate=500kbit,delay=2ms --bs-link capacity=3Mbit,delay=5ms",
    ];
    let launch = |command: &str, cell: &str| {
        let rest = "--trace t.csv --file f --delta 0.1 --rounds 400 --time-unit 6s --patience 0.1";
        let launch = Launch::new(&format!("{command} {cell} {rest}"));
        launch.with("t.csv", trace()).with("f", &file)
    };
    let all = cells.map(|cell| launch("run --recover back", cell).start());
    let mut verified = 0.0;
    for (cell, real) in cells
        .into_iter()
        .zip(all.map(|it| it.finish().with_status(0)))
    {
        let simulated = launch("simulate", cell).succeed();
        assert!(real.read("back") == file);
        verified += real.figure("verified");
        let time = |done: &Done| number(&done.point()["repair_ms"]["mean"]);
        let [attempts, left] = ["repairs", "left"].map(|key| real.figure(key));
        let late = number(&real.point()["late_ms"]["mean"]);
        println!(
            "{cell}: {attempts} attempts, {left} left, {:.0} ms, {late:.0} ms late",
            time(&real)
        );
        judge(
            "  share disturbed",
            real.figure("disturbed") / attempts,
            0.2..,
        );
        judge(
            "  cost, simulated over real",
            cost(&simulated) / cost(&real),
            0.9..=1.1,
        );
        judge(
            "  repair time, likewise",
            time(&simulated) / time(&real),
            0.85..=1.15,
        );
    }
    judge("verified repairs", verified, 2000.0..);
}
