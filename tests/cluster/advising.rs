//! `cellcache advise`.

use serde_json::Value;

use crate::programs::{Done, Launch, number, run};

fn winner(done: &Done) -> &Value {
    &done.points()[number(&done.summary["recommended"][0]["points"][0]) as usize]
}

#[test]
fn it_finds_a_threshold_far_cheaper_than_the_papers_codes() {
    let done = run(
        "advise --devices 60 --cost-bs 17 --max-storage 2 --min-mttdl 1000 --delta 0.05 \
                    --contact-bytes 0 --round-bytes 0 --rounds 2000",
    );
    let best = winner(&done);
    let files = number(&best["model"]["per_unit_time"]["total"]) / 131_072.0;
    assert!(
        files <= 3.6 && number(&best["storage_overhead"]) <= 2.0,
        "{best}"
    );
    let lasts = |point: &Value| number(&point["risk_model"]["mttdl"]);
    let advice = &done.summary["advice"];
    let smaller = &done.points()[number(&advice["less_storage"]) as usize];
    let safer = &done.points()[number(&advice["less_risk"]) as usize];
    assert!(number(&smaller["storage_overhead"]) <= 1.8 && lasts(smaller) >= 1000.0);
    assert!(lasts(best) >= 1000.0 && lasts(safer) >= 10.0 * lasts(best));
    assert!(done.points().iter().all(|point| point["delta"] == 0.05));
    assert!(
        done.prose()
            .contains("at its edge: with more than 43 slots"),
        "{}",
        done.stdout
    );
    assert!(!done.prose().contains("real runs measure"));
    assert!(done.stdout.lines().count() <= 40);
}

#[test]
fn it_keeps_what_is_given_and_its_command_runs_the_winner() {
    let done =
        run("advise --code rs:8,4 --cooperation chain --devices 30 --min-mttdl 50 --rounds 400");
    assert!(
        done.prose()
            .contains("as real runs measure them: 4300 bytes"),
        "{}",
        done.stdout
    );
    assert!(done.stderr.contains("simulating"), "{}", done.stderr);
    let best = winner(&done).clone();
    assert!(best["code"] == "rs:8,4" && best["cooperation"] == "chain");

    // No point of a sweep over the same choices is clearly better.
    let sweep = run(
        "model --code rs:8,4 --cooperation chain --devices 30 --min-mttdl 50 --threshold 1:4 \
                     --delta 0.01,0.02,0.03,0.05,0.1,0.2,0.3 --contact-bytes 4300 --round-bytes 4000",
    );
    let total = |point: &Value| number(&point["model"]["per_unit_time"]["total"]);
    assert!(total(&best) <= 1.01 * total(winner(&sweep)));

    let command = done.summary["advice"]["command"]
        .as_str()
        .unwrap()
        .to_string();
    assert!(done.stdout.contains(&command));
    let page = String::from_utf8(done.read("result/report.html")).unwrap();
    assert!(page.contains(&command));
    let real = run(&format!(
        "{} --departure wipe",
        command.strip_prefix("cellcache ").unwrap()
    ));
    assert_eq!(real.point()["model"], best["model"]);

    // The folder is an ordinary one.
    done.then("simulate --resume --out result --rounds 500")
        .succeed();
}

#[test]
fn the_default_cost_of_a_round_is_that_of_asking_24_holders() {
    // Each repair takes three questions: its job, and the meters of both ends.
    let real = run(
        "run --code rep:2 --departure wipe --delta 0 --request-rate 1e-9 --rounds 200 --size 100",
    );
    let per_question = number(&real.point()["traffic"]["control"]["wire"]) / 600.0;
    let advised = run("advise --code rep:3 --delta 0.02 --rounds 100");
    let default = number(&advised.point()["settings"]["round_bytes"]);
    assert!(
        (24.0 * per_question / default - 1.0).abs() < 0.35,
        "{per_question}"
    );
}

#[test]
fn where_nothing_keeps_to_the_limits_it_shows_the_safest() {
    let done = run("advise --devices 12 --max-storage 1.5 --min-mttdl 1e12 --delta 0.1 --json");
    assert_eq!(
        serde_json::from_str::<Value>(&done.stdout).unwrap(),
        done.summary
    );
    assert_eq!(
        done.summary["recommended"][0]["decision"],
        "none_within_limits"
    );
    assert!(done.summary["advice"]["command"].is_null());
    assert_eq!(done.point()["code"], "rs:3,2");
}

#[test]
fn it_refuses_what_it_cannot_search() {
    for (flags, complaint) in [
        ("--area 9x9 --range 3", "cannot search with area"),
        ("--resume", "simulate --resume"),
        ("--contact-bytes 4.3", "4.3kB"),
        ("--cost-bs 3,9", "one cell at a time"),
        ("--departure-rate 0", "keep coming and going"),
        ("--code rs:6,3 --threshold 9", "would never repair"),
        ("--code rs:3,6", "n comes first"),
        ("--delta -1", "delta = -1"),
        ("--planner exec:rule", "name them with --code"),
    ] {
        let done = Launch::new(&format!("advise {flags}"))
            .start()
            .finish()
            .with_status(2);
        assert!(done.stderr.contains(complaint), "{}", done.stderr);
        assert!(!done.path("result").exists());
    }
}
