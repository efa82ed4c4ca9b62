//! What is printed is true and readable.

use crate::programs::{Launch, number, run};

const SECONDS: &str = "device,arrival,departure\na,0,3600\nb,0,36000\nc,1800,\n";

fn example(name: &str) -> String {
    format!("{}/scenarios/{name}.toml", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn small_figures_get_a_unit_that_shows_them() {
    let done = Launch::new("simulate --code rs:2,1 --trace t.csv --delta 3600")
        .with("t.csv", SECONDS)
        .succeed();
    assert!(
        done.stdout.contains("in price × bytes") && done.stdout.contains("3.64 ± 8.24"),
        "{}",
        done.stdout
    );
}

#[test]
fn rounds_that_cover_little_of_a_trace_say_so() {
    for command in ["simulate", "model"] {
        let done = Launch::new(&format!("{command} --code rs:2,1 --trace t.csv"))
            .with("t.csv", SECONDS)
            .succeed();
        assert!(
            done.prose()
                .contains("The rounds covered 20 of 36,000 units"),
            "{}",
            done.stdout
        );
        assert!(
            done.stdout.contains("every repair figure is zero"),
            "{}",
            done.stdout
        );
    }
}

#[test]
fn a_replay_past_the_end_of_a_recording_says_so() {
    let written = run("simulate --rounds 50 --write-trace t.csv");
    let same = written
        .then("simulate --trace t.csv --rounds 50 --out result --force")
        .succeed();
    assert!(
        !same.stdout.contains("No device arrives") && !same.stdout.contains("covered"),
        "{}",
        same.stdout
    );
    let longer = same
        .then("simulate --trace t.csv --out result --force")
        .succeed();
    assert!(
        longer
            .stdout
            .contains("No device arrives in the trace after 9.9"),
        "{}",
        longer.stdout
    );
}

#[test]
fn a_verdict_on_traffic_is_not_passed_off_as_one_on_cost() {
    let done = run(&format!("simulate {} --details", example("near-and-far")));
    let prose = done.prose();
    assert!(prose.contains("D2D: no spread"), "{prose}");
    let (_, note) = prose.split_once("\"No spread\"").expect(&prose);
    let (meaning, _) = note.split_once(". ").unwrap();
    assert!(
        meaning.contains("D2D traffic") && !meaning.contains("cost"),
        "{meaning}"
    );
    // The costs do differ between rounds, so a note on cost would be false.
    assert!(number(&done.point()["per_lost_node"]["cost"]["ci95"]) > 0.0);
}

#[test]
fn a_trace_is_not_called_unexponential_and_a_bound_stays_a_bound() {
    let replay = run("simulate --write-trace t.csv")
        .then("simulate --trace t.csv --out result --force --details")
        .succeed();
    assert_eq!(replay.point()["model"]["kind"], "upper_bound");
    assert_eq!(
        replay.point()["validation"]["statistical"],
        "not_applicable"
    );
    assert!(
        replay.stdout.contains('≲') && !replay.stdout.contains("not exponential"),
        "{}",
        replay.stdout
    );
    assert_eq!(
        run("simulate --code rs:6,3 --stay weibull:1").point()["model"]["kind"],
        "exact"
    );
}

#[test]
fn a_note_comes_once_and_names_its_points() {
    let done = run(
        "simulate --code rs:24,12 --code rep:24 --delta 0.01,0.02,0.5 --cost-bs 2,9 \
         --stay weibull:0.5 --details",
    );
    assert_eq!(
        done.stdout.matches("Stays are not exponential").count(),
        1,
        "{}",
        done.stdout
    );
    assert!(
        done.stdout
            .contains("Notes on rep:24 and rs:24,12 at Δ = 0.01 and 0.02:\n- Empty"),
        "{}",
        done.stdout
    );
}

#[test]
fn everything_printed_fits_a_terminal() {
    let matrix = std::fs::read(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/scenarios/small.alist"
    ))
    .unwrap();
    let long_name = "matrix".repeat(20);
    for words in [
        "run --rounds 3".into(),
        format!(
            "run {} --rounds 2 --kill-during-repair 0.3 --patience 0.3",
            example("real-conditions")
        ),
        format!("simulate {}", example("compare-codes")),
        format!(
            "simulate --code alist:{long_name} --code rep:3 --delta 1e-9,12345.678 \
             --cost-bs 1,1e12 --rounds 2"
        ),
        "simulate --code ldpc:2056,1542 --planner paper,cheapest --placement random \
         --stay weibull:2 --rounds 2"
            .into(),
        "model --code rep:3 --code ldpc:908,454 --delta 0.1,1e15 --departure-rate 1e-14".into(),
        "reproduce --simulate --rounds 2".into(),
    ] {
        let done = Launch::new(&words).with(&long_name, &matrix).succeed();
        assert!(
            done.stdout.lines().all(|line| line.chars().count() <= 80),
            "{}",
            done.stdout
        );
    }
}

#[test]
fn a_recovery_is_announced_and_a_failure_claims_no_checks() {
    let done = run("run --code rs:4,2 --rounds 2 --recover copy");
    assert!(
        done.stdout.contains("Recovered the file") && done.summary["recovered"] == "copy",
        "{}",
        done.stdout
    );

    let made = run("certs keys");
    let failed = made
        .then("run --listen 127.0.0.1:0 --certs keys --join-timeout 1")
        .start()
        .finish()
        .with_status(1);
    assert!(
        failed.stdout.contains("The run failed") && !failed.stdout.contains("passed"),
        "{}",
        failed.stdout
    );
    assert!(failed.point()["validation"]["exact"].is_null());
}
