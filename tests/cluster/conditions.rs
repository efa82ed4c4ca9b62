//! Downloads and traces.

use crate::programs::{Launch, number, run};

#[test]
fn without_churn_downloads_take_nothing_from_the_base_station() {
    let done = run("run --code rs:6,4 --departure-rate 0 --request-rate 0.2 --rounds 4");
    let downloads = &done.point()["downloads"];
    assert!(number(&downloads["count"]) > 5.0 && downloads["verified"] == downloads["count"]);
    assert_eq!(
        (
            number(&downloads["bytes"]["bs"]),
            number(&downloads["offload"])
        ),
        (0.0, 1.0)
    );
    let cost = |what: &str| number(&done.point()["per_unit_time"][what]["mean"]);
    assert!((cost("no_cache") / cost("total") - 12.0).abs() < 1e-9);
}

#[test]
fn downloads_under_churn_take_only_what_is_missing() {
    let words = "--code rs:6,4 --code mbr:6,3,4 --code msr-hr:8,6 --code ldpc:28,14 \
                 --request-rate 0.04 --delta 0,1 --rounds 3";
    let real = run(&format!("run {words}"));
    let simulated = run(&format!("simulate {words}"));
    let bytes = |done: &crate::programs::Done| -> Vec<[f64; 3]> {
        done.csv("downloads.csv")
            .iter()
            .map(|row| ["point", "d2d_bytes", "bs_bytes"].map(|column| row.number(column)))
            .collect()
    };
    assert_eq!(bytes(&real), bytes(&simulated));
    assert!(
        bytes(&real)
            .iter()
            .all(|[_, d2d, bs]| (131_072.0..132_000.0).contains(&(d2d + bs)))
    );
    assert!(
        bytes(&real)
            .iter()
            .any(|[_, d2d, bs]| *d2d > 0.0 && *bs > 0.0)
    );
    // The winner of each of the four sweeps comes first, and then those that tie.
    let winners = real.summary["best_delta"].as_array().unwrap()[..4]
        .iter()
        .map(|index| number(index) as usize / 2);
    assert_eq!(winners.collect::<Vec<_>>(), [0, 1, 2, 3]);
    let at_once = real
        .csv("repairs.csv")
        .into_iter()
        .filter(|row| row.number("point") % 2.0 == 0.0);
    assert_eq!(
        at_once
            .map(|row| row["lost_slots"] == row["slot"])
            .collect::<Vec<_>>(),
        [true; 12]
    );
}

#[test]
fn a_written_trace_replays_to_the_same_departures() {
    for churn in [
        "--delta 0.3",
        "--delta 0",
        "--stay weibull:0.6",
        "--stay lognormal:1",
    ] {
        let words = "--code rs:6,3 --rounds 12";
        let first = run(&format!("simulate {words} {churn} --write-trace trace.csv"));
        let rows = first.payload_rows();
        let delta = first.figure("delta");
        let replay = first
            .then(&format!(
                "run {words} --delta {delta} --trace trace.csv --out result --force"
            ))
            .succeed();
        assert_eq!(replay.payload_rows(), rows, "{churn}");
        assert_eq!(replay.point()["model"]["kind"], "approximation");
        assert!((0.6..1.5).contains(&number(&replay.point()["model"]["departure_rate"])));
    }
}

#[test]
fn a_device_that_returns_comes_back_empty() {
    let trace = "a 2 0 1.5 1.7 10\nb 1 0 10\n";
    let done = Launch::new("run --code rep:2 --trace t.avt --delta 1 --size 100")
        .with("t.avt", trace)
        .succeed();
    let repairs = done.csv("repairs.csv");
    assert_eq!(
        (
            repairs.len(),
            &repairs[0]["round"],
            &repairs[0]["d2d_bytes"]
        ),
        (1, "2", "100")
    );
    assert!(
        done.stdout.contains("ran out after 9 of 100 rounds"),
        "{}",
        done.stdout
    );
}

#[test]
fn a_departure_on_a_boundary_is_repaired_in_the_same_round_in_any_unit() {
    for (trace, delta) in [
        ("a,0,0.9\nb,0,\nc,0.1,3", 0.3),
        ("a,0,9\nb,0,\nc,1,30", 3.0),
    ] {
        let done = Launch::new(&format!("simulate --code rep:2 --trace t --delta {delta}"))
            .with("t", trace)
            .succeed();
        assert_eq!(
            (&done.csv("repairs.csv")[0]["round"], done.figure("rounds")),
            ("3", 10.0)
        );
    }
}
