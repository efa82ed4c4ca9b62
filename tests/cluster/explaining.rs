//! `cellcache explain` shows the plan that was really made.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::programs::{Done, Launch, Row, number, read_csv, run};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1");
const ALIST: &str = include_str!("../../scenarios/small.alist");

fn json_of(done: &Done) -> Value {
    serde_json::from_str(&done.stdout).unwrap()
}

fn explained(flags: &str) -> Value {
    json_of(&run(&format!("explain {flags} --json")))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The output as one line, so that a sentence can be found wherever it was wrapped.
fn prose(done: &Done) -> String {
    done.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn explain_row(done: Done, folder: &str, row: &Row, more: &str) -> Done {
    let place = format!(
        "--point {} --round {} --slot {}",
        &row["point"], &row["round"], &row["slot"]
    );
    done.then(&format!("explain {folder} {place} {more}"))
        .succeed()
}

fn explain_rows(mut done: Done, folder: &str, rows: &[Row]) -> Done {
    assert!(!rows.is_empty());
    for row in rows {
        done = explain_row(done, folder, row, "--json");
        let explanation = json_of(&done);
        for column in ["d2d_bytes", "bs_bytes", "cost"] {
            assert_eq!(number(&explanation["plan"][column]), row.number(column));
        }
        assert_eq!(explanation["stored"]["agrees"], true, "{row:?}");
    }
    done
}

#[track_caller]
fn refused(launch: Launch, message: &str) -> Done {
    let done = launch.start().finish().with_status(2);
    assert!(done.stderr.contains(message), "{}", done.stderr);
    done
}

#[test]
fn reed_solomon_takes_from_the_base_station_what_the_live_packets_lack() {
    // Four packets are alive, k is 6, and the slot has four.
    let flags = "--code rs:12,6 --slots 3 --size 600 --slot 0 --vacant 1";
    let explanation = explained(flags);
    assert_eq!(explanation["vacant"], json!([0, 1]));
    assert_eq!(
        explanation["plan"],
        json!({
            "d2d_symbols": 4, "bs_symbols": 2, "d2d_bytes": 400, "bs_bytes": 200, "cost": 2800.0
        })
    );
    assert_eq!(explanation["floor"]["bs_symbols"], 2);
    assert_eq!(explanation["buy"]["cost"], 4800.0);
    assert_eq!(explanation["fetches"][0]["packets"], json!([8, 9, 10, 11]));
    let text = prose(&run(&format!("explain {flags}")));
    assert!(text.contains("Packets alive: 4 of 12. Decoding takes k = 6"));
}

#[test]
fn a_missing_helper_is_set_beside_what_cheapest_does_without_it() {
    let explanation = explained("--code mbr:6,3,5 --slot 1 --vacant 1,4");
    assert_eq!(explanation["plan"]["bs_symbols"], 1);
    assert_eq!(explanation["fetches"][4]["source"], "bs");
    assert_eq!(explanation["fetches"][4]["of_slots"], json!([4]));
    assert_eq!(explanation["floor"]["bs_symbols"], 0);
    assert_eq!(explanation["cheapest"]["bs_symbols"], 0);
    assert_eq!(explanation["symbols"][0]["uses_bs"], true);
}

#[test]
fn each_ldpc_symbol_is_solved_from_what_is_fetched_or_solved_before() {
    for planner in ["paper", "cheapest"] {
        let flags = format!("--planner {planner} --placement random --slot 3 --vacant 13-19");
        let explanation = explained(&flags);
        let mut known = BTreeSet::new();
        for fetch in list(&explanation["fetches"]) {
            known.extend(list(&fetch["packets"]).iter().map(Value::to_string));
        }
        let mut solved = [
            list(&explanation["symbols"]),
            list(&explanation["other_symbols"]),
        ]
        .concat();
        solved.retain(|symbol| symbol["origin"] != "base_station");
        solved.sort_by_key(|symbol| symbol["step"].as_u64());
        assert!(!solved.is_empty());
        for symbol in &solved {
            let terms = list(&symbol["terms"]);
            assert!(!terms.is_empty());
            assert!(terms.iter().all(|term| known.contains(&term.to_string())));
            known.insert(symbol["symbol"].to_string());
        }
        for symbol in list(&explanation["symbols"]) {
            assert!(known.contains(&symbol["symbol"].to_string()));
        }
    }
}

#[test]
fn blockers_are_the_other_missing_members_of_each_check() {
    // The checks are {0, 1, 2} and {0, 3, 4}.
    let alist = "5 2\n2 3\n2 1 1 1 1\n3 3\n1 2\n1 0\n1 0\n2 0\n2 0\n1 2 3\n1 4 5\n";
    let explain = |vacant: &str| {
        let words = format!("explain --code alist:h.alist --slot 0 --vacant {vacant} --json");
        json_of(&Launch::new(&words).with("h.alist", alist).succeed())["symbols"][0].clone()
    };
    let free = explain("1");
    assert_eq!(free["check"], 1);
    assert_eq!(free["helpers"], json!([3, 4]));
    let blocked = explain("1,4");
    assert_eq!(blocked["origin"], "base_station");
    assert_eq!(
        blocked["checks"],
        json!([
            {"check": 0, "blockers": [{"symbol": 1, "slot": 1}]},
            {"check": 1, "blockers": [{"symbol": 4, "slot": 4}]}
        ])
    );
}

#[test]
fn every_family_fits_the_terminal() {
    for code in [
        "ldpc:908,454",
        "ldpc:2056,1542",
        "rs:24,12",
        "rep:12",
        "mbr:24,12,23",
        "msr:24,12,22",
        "msr-hr:11,9",
    ] {
        for planner in ["paper", "cheapest"] {
            let flags = format!("--code {code} --planner {planner} --size 1GiB");
            let done = run(&format!("explain {flags} --slot 3 --vacant 1,3,5-9"));
            let widest = done.stdout.lines().map(|line| line.chars().count()).max();
            assert!(widest <= Some(80), "{}", done.stdout);
            assert!(done.stdout.lines().count() < 300, "{}", done.stdout);
        }
    }
}

#[test]
fn rows_of_cases_sweeps_and_uneven_prices_are_planned_again() {
    let scenario = r#"
        planner = ["paper", "cheapest"]
        placement = "random"
        seed = [4, 5]
        cost_bs = [3, 12]
        delta = 0.6
        rounds = 3
        group = "near=0-2"
        link_price = ["near:near=0.5", "1:bs=30"]
        [[case]]
        code = "ldpc:28,14"
        slots = 7
        size = 1000
        [[case]]
        code = "msr:6,3,5"
        cost_d2d = 2
    "#;
    let done = Launch::new("simulate s.toml")
        .with("s.toml", scenario)
        .succeed();
    let rows: Vec<Row> = done.csv("repairs.csv").into_iter().step_by(4).collect();
    explain_rows(done, "result", &rows);
}

#[test]
fn a_format_1_folder_is_explained() {
    let rows = read_csv(format!("{STORED}/repairs.csv").as_ref());
    let mut launch = Launch::new("explain old --point 0 --round 1 --slot 0");
    for file in fs::read_dir(STORED).unwrap() {
        let file = file.unwrap();
        let name = format!("old/{}", file.file_name().display());
        launch = launch.with(&name, fs::read(file.path()).unwrap());
    }
    let done = launch.succeed();
    assert!(prose(&done).contains("measured - - 5,001 0 5,001"));
    explain_rows(done, "old", &rows);
}

#[test]
fn a_disturbed_repair_is_said_to_differ() {
    let done =
        run("run --code rs:6,3 --size 6000 --delta 0.3 --rounds 4 --corrupt-during-repair 1");
    let rows = done.csv("repairs.csv");
    let row = rows.iter().find(|row| row.number("wasted_bytes") > 0.0);
    let done = explain_row(done, "result", row.unwrap(), "");
    assert!(prose(&done).contains("DIFFERS from this plan, because it was disturbed"));
}

#[test]
fn a_row_that_the_plan_does_not_give_fails() {
    let done = run("simulate --code rs:6,3 --size 6000 --delta 0 --rounds 1");
    let slot = done.csv("repairs.csv")[0]["slot"].to_string();
    let text = String::from_utf8(done.read("result/repairs.csv")).unwrap();
    let done = done
        .then(&format!("explain result --round 1 --slot {slot}"))
        .with("result/repairs.csv", text.replace(",6000,0,", ",4000,0,"))
        .start()
        .finish()
        .with_status(1);
    assert!(prose(&done).contains("DIFFERS from this plan, and was not disturbed"));
    assert!(!done.stdout.contains("measured"));
}

#[test]
fn a_changed_or_missing_alist_is_refused() {
    let done = Launch::new("simulate --code alist:h.alist --delta 0 --rounds 1")
        .with("h.alist", ALIST)
        .succeed();
    let rows = done.csv("repairs.csv");
    let done = explain_rows(done, "result", &rows);
    let words = format!("explain result --round 1 --slot {}", &rows[0]["slot"]);
    let changed = done.then(&words).with("h.alist", format!("{ALIST}\n"));
    let done = refused(changed, "h.alist has changed since the run");
    fs::remove_file(done.path("h.alist")).unwrap();
    refused(done.then(&words), "h.alist is missing");
}

#[test]
fn bad_input_gets_its_cause_and_fix() {
    let done = run("model --out formulas");
    let mut done = done
        .then("simulate --code rs:6,3 --delta 0 --rounds 3 --seed 1,2")
        .succeed();
    let slot = done.csv("repairs.csv")[0]["slot"].to_string();
    let existing = format!("give --slot one of {slot}\n");
    for (flags, message) in [
        ("result --point 0 --round 1 --slot 99", existing.as_str()),
        ("result --point 0 --round 9 --slot 0", "--round one of 1-3."),
        ("result --point 2", "1  seed = 2"),
        ("result --round 1 --slot 0", "the folder has 2 points"),
        ("result --point 0 --code rs:6,3", "--code does not go with"),
        ("formulas --round 1 --slot 0", "made by `cellcache model`"),
        ("nowhere", "is not the folder of a run"),
        ("--code rs:6,3", "name the slot"),
        ("--code rs:6,3 --slot 6", "numbered 0 to 5"),
        ("--slot 0 --vacant 1-4294967295", "numbered 0 to 23"),
        ("--slot 0 --vacant a", "is no slot"),
        ("--slot 0 --cost-bs 3,12", "--cost-bs has several values"),
        ("--slot 0 --seed 1:3", "--seed has several values"),
        ("--slot 0 --delta 0.1", "--delta has no bearing"),
        ("--slot 0 --round 1", "give its folder too"),
    ] {
        done = refused(done.then(&format!("explain {flags}")), message);
    }
}
