//! What users stored with format 1 still opens whole. The fixtures must never be regenerated.

use std::path::Path;

use cellcache_proto::{Credentials, Role};
use serde_json::Value;

use crate::programs::{Launch, number, payload_rows, read_csv};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1");

/// Commit 1916665 stored this `run`, which has a radio range, cooperation and downloads.
const WITH_RANGE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/fixtures/range-and-cooperation"
);

/// The CSV files of [`WITH_RANGE`] that record the rounds.
const RECORDS: [&str; 7] = [
    "downloads.csv",
    "holders.csv",
    "links.csv",
    "positions.csv",
    "repairs.csv",
    "rounds.csv",
    "transfers.csv",
];

/// Prepares a command that finds a copy of `folder` in `old/`.
fn with_stored(folder: &str, words: &str) -> Launch {
    let files = std::fs::read_dir(folder)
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
        with_stored(FOLDER, "simulate old/scenario.toml")
            .succeed()
            .payload_rows(),
        stored
    );
}

#[test]
fn a_stored_folder_gets_a_report_and_resumes() {
    let reported = with_stored(FOLDER, "report old").succeed();
    assert!(reported.path("old/plots/link-bytes-0.svg").exists());
    let resumed = reported.then("run --resume --out old").succeed();
    let repairs = before("unreachable_slots", &resumed.read("old/repairs.csv"));
    assert_eq!(repairs, stored_repairs());
    assert!(!resumed.stdout.contains("does not add up"));
}

#[test]
fn a_stored_folder_is_extended_and_gets_its_rounds() {
    let extended = with_stored(FOLDER, "run --resume --out old --rounds 5").succeed();
    let repairs = before("unreachable_slots", &extended.read("old/repairs.csv"));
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
    let rounds = |folder: &str| {
        before(
            "busiest_bytes",
            &whole.read(&format!("{folder}/rounds.csv")),
        )
    };
    assert_eq!(rounds("old"), rounds("result"));
}

fn stored_repairs() -> String {
    std::fs::read_to_string(Path::new(FOLDER).join("repairs.csv")).unwrap()
}

/// Cuts off `column` and all after it, as in a file that was stored before they were added.
fn before(column: &str, csv: &[u8]) -> String {
    let text = str::from_utf8(csv).unwrap();
    let mut names = text.lines().next().unwrap().split(',');
    let count = names.position(|name| name == column).unwrap();
    let cut = |line: &str| Vec::from_iter(line.split(',').take(count)).join(",") + "\n";
    text.lines().map(cut).collect()
}

/// Returns a file of `folder` in the columns that [`WITH_RANGE`] has and that the seed decides.
fn seeded_rows(folder: &Path, file: &str) -> Vec<String> {
    let mut stored = csv::Reader::from_path(Path::new(WITH_RANGE).join(file)).unwrap();
    let mut columns: Vec<&str> = stored.headers().unwrap().iter().collect();
    columns.retain(|column| !column.starts_with("wire_") && !column.ends_with("_ms"));
    let mut rows = Vec::new();
    for row in read_csv(&folder.join(file)) {
        let cells: Vec<&str> = columns.iter().map(|&column| &row[column]).collect();
        rows.push(cells.join(","));
    }
    assert!(!rows.is_empty(), "{file}");
    rows
}

/// Checks that `new` has every value of `old`, except wire bytes, which no seed decides, and the
/// price of the contacts, which older rounds lack.
fn assert_keeps(old: &Value, new: &Value, place: &str) {
    match old {
        Value::Object(fields) => {
            for (key, value) in fields {
                if key != "wire" && key != "contact_price" {
                    assert_keeps(value, &new[key], &format!("{place}.{key}"));
                }
            }
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

/// Checks that two folders hold the same rounds, and draw the same estimates from them.
fn assert_same_run(old: &Path, new: &Path) {
    for file in RECORDS {
        assert_eq!(seeded_rows(old, file), seeded_rows(new, file), "{file}");
    }
    let [old, new] = [old, new].map(|folder| {
        let summary = std::fs::read(folder.join("summary.json")).unwrap();
        serde_json::from_slice::<Value>(&summary).unwrap()
    });
    for point in 0..6 {
        for key in [
            "settings",
            "rounds",
            "repairs",
            "payload",
            "per_lost_node",
            "per_unit_time",
            "undecodable",
        ] {
            let stored = &old["points"][point][key];
            assert!(!stored.is_null(), "{key}");
            assert_keeps(stored, &new["points"][point][key], key);
        }
    }
}

#[test]
fn a_stored_folder_with_a_range_gets_a_report_and_resumes() {
    let reported = with_stored(WITH_RANGE, "report old").succeed();
    let page = String::from_utf8(reported.read("old/report.html")).unwrap();
    assert!(page.contains("rs:6,3 chain") && page.contains("ldpc:28,14 together"));
    let resumed = reported.then("run --resume --out old").succeed();
    assert_same_run(Path::new(WITH_RANGE), &resumed.path("old"));
    assert!(!resumed.prose().contains("does not add up"));
}

#[test]
fn a_stored_scenario_with_a_range_repeats_its_rows_and_pairs_with_them() {
    let repeated = with_stored(WITH_RANGE, "run old/scenario.toml --out new").succeed();
    assert_same_run(Path::new(WITH_RANGE), &repeated.path("new"));

    let compared = repeated.then("report old new --out result").succeed();
    let differences = compared.summary["differences"].as_array().unwrap();
    assert_eq!((compared.points().len(), differences.len()), (12, 6));
    for difference in differences {
        assert_eq!(difference["paired"], true);
        assert_eq!(number(&difference["cost"]["mean"]), 0.0);
    }
}

#[test]
fn stored_repairs_with_a_range_are_explained_unless_they_cooperate() {
    let mut done = with_stored(WITH_RANGE, "report old").succeed();
    let mut rows = read_csv(&Path::new(WITH_RANGE).join("repairs.csv"));
    // The newcomers of these two points repair alone.
    rows.retain(|row| matches!(&row["point"], "0" | "1"));
    assert!(rows.iter().any(|row| !row["unreachable_slots"].is_empty()));
    for row in rows {
        let words = format!(
            "explain old --point {} --round {} --slot {} --json",
            &row["point"], &row["round"], &row["slot"]
        );
        done = done.then(&words).succeed();
        let explanation: Value = serde_json::from_str(&done.stdout).unwrap();
        for column in ["d2d_bytes", "bs_bytes", "cost"] {
            assert_eq!(number(&explanation["plan"][column]), row.number(column));
        }
        assert_eq!(explanation["stored"]["agrees"], true, "{row:?}");
    }
    // The rows do not say which newcomers reached each other.
    let in_a_chain = done.then("explain old --point 2 --round 1 --slot 0");
    let refused = in_a_chain.start().finish().with_status(2);
    assert!(
        refused.stderr.contains("transfers.csv"),
        "{}",
        refused.stderr
    );
}

#[test]
fn a_stored_folder_with_a_range_is_extended_to_an_unbroken_run() {
    let extended = with_stored(WITH_RANGE, "run --resume --out old --rounds 7").succeed();
    let whole = extended.then("run old/scenario.toml").succeed();
    assert_eq!(whole.figure("rounds"), 7.0);
    assert_same_run(&whole.path("old"), &whole.path("result"));
}

#[test]
fn a_narrower_rounds_csv_is_widened_on_resume() {
    let words = "simulate --code rs:6,3 --delta 0.4";
    let whole = crate::programs::run(&format!("{words} --rounds 9"));
    for column in ["busiest_bytes", "undecodable_from"] {
        let short = crate::programs::run(&format!("{words} --rounds 4"));
        let narrow = before(column, &short.read("result/rounds.csv"));
        let resume = short.then("simulate --resume --rounds 9");
        let resumed = resume.with("result/rounds.csv", narrow).succeed();
        for key in ["per_unit_time", "undecodable", "risk_model"] {
            assert_keeps(&whole.point()[key], &resumed.point()[key], key);
        }
        assert!(resumed.point()["per_unit_time"]["contact_price"].is_null());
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
    let narrow = before("undecodable_from", &done.read("result/rounds.csv"));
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
    let narrow = before("undecodable_from", &done.read("a/rounds.csv"));
    let merge = done.then("merge a b --out all");
    let done = merge.with("a/rounds.csv", narrow).succeed();
    assert_eq!(read_csv(&done.path("all/rounds.csv")).len(), 18);
    let rounds = |name: &str| before("undecodable_from", &done.read(name));
    assert_eq!(rounds("all/rounds.csv"), rounds("result/rounds.csv"));
}

#[test]
fn columns_are_found_by_name_and_an_unknown_one_is_never_dropped() {
    let words = "simulate --code rs:6,3 --delta 0.4";
    let short = crate::programs::run(&format!("{words} --rounds 4"));
    let text = String::from_utf8(short.read("result/repairs.csv")).unwrap();
    let wider = text.replace('\n', ",later\n");
    let report = short.then("report result");
    let reported = report.with("result/repairs.csv", &wider).succeed();
    let resume = reported.then("simulate --resume --rounds 9");
    let refused = resume.start().finish().with_status(2);
    assert!(
        refused.stderr.contains("does not write"),
        "{}",
        refused.stderr
    );
    assert_eq!(refused.read("result/repairs.csv"), wider.as_bytes());

    let reverse = |line: &str| Vec::from_iter(line.rsplit(',')).join(",") + "\r\n";
    let reversed = String::from_iter(text.lines().map(reverse)) + "a torn li";
    let resume = refused.then("simulate --resume --rounds 9");
    let resumed = resume.with("result/repairs.csv", reversed).succeed();
    let whole = crate::programs::run(&format!("{words} --rounds 9"));
    assert_eq!(
        resumed.read("result/repairs.csv"),
        whole.read("result/repairs.csv")
    );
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

#[test]
fn a_file_that_pandas_saved_again_opens_and_one_that_lost_a_column_is_refused() {
    let repairs = std::fs::read_to_string(Path::new(WITH_RANGE).join("repairs.csv")).unwrap();
    let resume = || with_stored(WITH_RANGE, "run --resume --out old");
    let saved = repairs
        .replace(",false,", ",False,")
        .replace(",0,", ",0.0,");
    assert!(saved.contains("False") && saved.contains(",0.0,"));
    resume().with("old/repairs.csv", saved).succeed();

    for column in ["lost_slots", "unreachable_slots"] {
        let place = repairs.split(',').position(|name| name == column).unwrap();
        let without = |line: &str| {
            let mut cells = Vec::from_iter(line.split(','));
            cells.remove(place);
            cells.join(",") + "\n"
        };
        let damaged = String::from_iter(repairs.lines().map(without));
        let refused = resume()
            .with("old/repairs.csv", damaged)
            .start()
            .finish()
            .with_status(2);
        assert!(
            refused.stderr.contains("header of repairs.csv"),
            "{}",
            refused.stderr
        );
    }
}
