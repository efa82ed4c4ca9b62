//! What users stored with format 1 still opens whole. The fixtures must never be regenerated.

use std::path::Path;

use cellcache_proto::{Credentials, Role};

use crate::programs::{Launch, payload_rows, read_csv};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1");

fn with_stored_run(words: &str) -> Launch {
    let files = std::fs::read_dir(FOLDER)
        .unwrap()
        .map(|entry| entry.unwrap());
    files.fold(Launch::new(words), |launch, file| {
        launch.with(
            &format!("old/{}", file.file_name().display()),
            std::fs::read(file.path()).unwrap(),
        )
    })
}

#[test]
fn a_stored_scenario_repeats_its_rows() {
    let stored = payload_rows(Path::new(FOLDER));
    assert_eq!(
        with_stored_run("simulate old/scenario.toml")
            .succeed()
            .payload_rows(),
        stored
    );
}

#[test]
fn a_stored_folder_gets_a_report_and_resumes() {
    let reported = with_stored_run("report old").succeed();
    assert!(reported.path("old/plots/link-bytes-0.svg").exists());
    let resumed = reported.then("run --resume --out old").succeed();
    let repairs = without_last_columns(&resumed.read("old/repairs.csv"), 2);
    assert_eq!(repairs, stored_repairs());
    assert!(!resumed.stdout.contains("does not add up"));
}

#[test]
fn a_stored_folder_is_extended_and_gets_its_rounds() {
    let extended = with_stored_run("run --resume --out old --rounds 5").succeed();
    let repairs = without_last_columns(&extended.read("old/repairs.csv"), 2);
    let is_stored = |line: &&str| !matches!(line.split(',').nth(1), Some("4" | "5"));
    assert!(
        repairs
            .lines()
            .filter(is_stored)
            .eq(stored_repairs().lines())
    );
    let whole = extended.then("simulate old/scenario.toml").succeed();
    assert_eq!(
        (whole.figure("rounds"), payload_rows(&whole.path("old"))),
        (5.0, whole.payload_rows())
    );
    assert_eq!(
        read_csv(&whole.path("old/links.csv")),
        whole.csv("links.csv")
    );
    let rounds =
        |folder: &str| without_last_columns(&whole.read(&format!("{folder}/rounds.csv")), 4);
    assert_eq!(rounds("old"), rounds("result"));
}

fn stored_repairs() -> String {
    std::fs::read_to_string(Path::new(FOLDER).join("repairs.csv")).unwrap()
}

/// Those are the ones that a stored repairs.csv or rounds.csv may lack.
fn without_last_columns(csv: &[u8], count: usize) -> String {
    let lines = str::from_utf8(csv).unwrap().lines();
    lines
        .map(|line| line.rsplitn(count + 1, ',').last().unwrap().to_string() + "\n")
        .collect()
}

#[test]
fn a_narrower_rounds_csv_is_widened_on_resume() {
    let words = "simulate --code rs:6,3 --delta 0.4";
    let whole = crate::programs::run(&format!("{words} --rounds 9"));
    for (count, column) in [(4, "busiest_bytes"), (2, "undecodable_from")] {
        let short = crate::programs::run(&format!("{words} --rounds 4"));
        let narrow = without_last_columns(&short.read("result/rounds.csv"), count);
        let resume = short.then("simulate --resume --rounds 9");
        let resumed = resume.with("result/rounds.csv", narrow).succeed();
        for key in ["per_unit_time", "undecodable", "risk_model"] {
            assert_eq!(resumed.point()[key], whole.point()[key]);
        }
        let rows = resumed.csv("rounds.csv");
        assert!(rows[..4].iter().all(|row| row[column].is_empty()));
        assert_eq!(rows[4..], whole.csv("rounds.csv")[4..]);
        // One of the earlier rounds was undecodable, and its outage has no known length.
        assert!(resumed.point()["mttdl"].is_null() && whole.point()["mttdl"].is_object());
    }
}

#[test]
fn a_resume_that_plays_nothing_does_not_widen_a_folder() {
    let done = crate::programs::run("run --code rep:2 --rounds 3");
    let narrow = without_last_columns(&done.read("result/rounds.csv"), 2);
    let done = done.then("certs keys").succeed();
    let resume =
        done.then("run --resume --rounds 9 --listen 127.0.0.1:0 --certs keys --join-timeout 1");
    let failed = resume
        .with("result/rounds.csv", &narrow)
        .start()
        .finish()
        .with_status(1);
    assert_eq!(failed.read("result/rounds.csv"), narrow.as_bytes());
}

#[test]
fn shards_with_a_narrower_rounds_csv_merge_into_whole_rows() {
    let study = "simulate --code rs:6,3 --delta 0.2,0.4 --rounds 9";
    let done = crate::programs::run(study);
    let done = done.then(&format!("{study} --shard 1/2 --out a")).succeed();
    let done = done.then(&format!("{study} --shard 2/2 --out b")).succeed();
    let narrow = without_last_columns(&done.read("a/rounds.csv"), 2);
    let merge = done.then("merge a b --out all");
    let done = merge.with("a/rounds.csv", narrow).succeed();
    assert_eq!(read_csv(&done.path("all/rounds.csv")).len(), 18);
    let rounds = |name: &str| without_last_columns(&done.read(name), 2);
    assert_eq!(rounds("all/rounds.csv"), rounds("result/rounds.csv"));
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let done = Launch::new("report new")
        .with("new/summary.json", "{\"format\": 99}")
        .start()
        .finish()
        .with_status(2);
    assert!(done.stderr.contains("upgrade cellcache"), "{}", done.stderr);
}

#[test]
fn credentials_keep_their_file_names() {
    let done = crate::programs::run("certs keys");
    for (role, name) in Role::ALL
        .into_iter()
        .zip(["orchestrator", "basestation", "node"])
    {
        let loaded = Credentials::load(&done.path("keys"), role).unwrap();
        let files = [
            "ca.crt".into(),
            format!("{name}.crt"),
            format!("{name}.key"),
        ]
        .map(|file| done.read(&format!("keys/{file}")));
        assert_eq!(
            [loaded.authority, loaded.certificate, loaded.key].map(String::into_bytes),
            files
        );
    }
    done.then("certs keys").start().finish().with_status(2);
}
