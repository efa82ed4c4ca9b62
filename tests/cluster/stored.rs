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
    let repairs = without_last_two_columns(&resumed.read("old/repairs.csv"));
    assert_eq!(repairs, stored_repairs());
    assert!(!resumed.stdout.contains("does not add up"));
}

#[test]
fn a_stored_folder_is_extended_and_gets_its_rounds() {
    let extended = with_stored_run("run --resume --out old --rounds 5").succeed();
    let repairs = without_last_two_columns(&extended.read("old/repairs.csv"));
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
        |folder: &str| without_last_two_columns(&whole.read(&format!("{folder}/rounds.csv")));
    assert_eq!(rounds("old"), rounds("result"));
}

fn stored_repairs() -> String {
    std::fs::read_to_string(Path::new(FOLDER).join("repairs.csv")).unwrap()
}

/// Those are the ones that a stored repairs.csv or rounds.csv may lack.
fn without_last_two_columns(csv: &[u8]) -> String {
    let lines = str::from_utf8(csv).unwrap().lines();
    lines
        .map(|line| line.rsplitn(3, ',').last().unwrap().to_string() + "\n")
        .collect()
}

#[test]
fn a_narrower_rounds_csv_is_widened_on_resume() {
    let words = "simulate --code rs:6,3 --delta 0.4";
    let whole = crate::programs::run(&format!("{words} --rounds 9"));
    let short = crate::programs::run(&format!("{words} --rounds 4"));
    let narrow = without_last_two_columns(&short.read("result/rounds.csv"));
    let resume = short.then("simulate --resume --rounds 9");
    let resumed = resume.with("result/rounds.csv", narrow).succeed();
    assert_eq!(
        resumed.point()["per_unit_time"],
        whole.point()["per_unit_time"]
    );
    let rows = resumed.csv("rounds.csv");
    assert_eq!(&rows[3]["busiest_bytes"], "");
    assert_eq!(rows[4..], whole.csv("rounds.csv")[4..]);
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
