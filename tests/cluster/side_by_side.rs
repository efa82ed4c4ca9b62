//! `cellcache report A B --out C` compares folders, and pairs only what met the same losses.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::programs::{Done, Launch, number, read_csv, run};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1");

/// Runs two commands into `a` and `b`, and compares those into `result`.
fn compared(first: &str, second: &str) -> Done {
    let done = run(&format!("{first} --out a"));
    let done = done.then(&format!("{second} --out b")).succeed();
    done.then("report a b --out result").succeed()
}

fn differences(done: &Done) -> &[Value] {
    done.summary["differences"].as_array().unwrap()
}

fn total(done: &Done, point: usize, part: &str) -> f64 {
    number(&done.points()[point]["per_unit_time"]["total"][part])
}

/// The cost of each round, with its downloads.
fn round_costs(folder: &Path) -> Vec<f64> {
    let rounds = read_csv(&folder.join("rounds.csv"));
    let mut costs: Vec<f64> = rounds.iter().map(|row| row.number("cost")).collect();
    for row in read_csv(&folder.join("downloads.csv")) {
        costs[row.number("round") as usize - 1] += row.number("cost");
    }
    costs
}

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(contents(&path));
        } else {
            files.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    files
}

#[track_caller]
fn refused(done: Done, words: &str, message: &str) -> Done {
    let done = done.then(words).start().finish().with_status(2);
    assert!(done.stderr.contains(message), "{words}: {}", done.stderr);
    done
}

#[test]
fn the_same_losses_give_students_paired_interval() {
    let cell = "simulate --delta 0.5 --rounds 30 --request-rate 0.02";
    let done = compared(
        &format!("{cell} --code mbr:6,3,5"),
        &format!("{cell} --code mbr:6,3,5 --planner cheapest"),
    );
    let ours = round_costs(&done.path("b"));
    let theirs = round_costs(&done.path("a"));
    let each: Vec<f64> = (0..30).map(|at| (ours[at] - theirs[at]) / 0.5).collect();
    let mean = each.iter().sum::<f64>() / 30.0;
    let variance = each.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 29.0;
    let width = 2.045230 * (variance / 30.0).sqrt();

    let [difference] = differences(&done) else {
        panic!("{}", done.stdout)
    };
    assert_eq!(difference["paired"], true);
    assert!((number(&difference["cost"]["mean"]) / mean - 1.0).abs() < 1e-9);
    assert!((number(&difference["cost"]["ci95"]) / width - 1.0).abs() < 1e-5);
    assert_eq!(done.summary["cheapest"][0]["points"], json!([1]));
    assert_eq!(&done.csv("points.csv")[1]["folder"], "b");
    assert!(done.stdout.contains(" paired\n") && done.stdout.contains("(from b)"));
    assert!(done.stdout.lines().all(|line| line.chars().count() <= 80));
}

#[test]
fn other_losses_are_not_paired_even_with_the_same_seed() {
    let first = "simulate --code rs:6,3 --rounds 40";
    for second in [
        "simulate --code rs:8,4 --rounds 40".to_string(),
        format!("{first} --departure-rate 2"),
        format!("{first} --seed 2"),
    ] {
        let done = compared(first, &second);
        let difference = &differences(&done)[0];
        assert_eq!(difference["paired"], false, "{second}");
        let width = total(&done, 0, "ci95").hypot(total(&done, 1, "ci95"));
        assert!((number(&difference["cost"]["ci95"]) / width - 1.0).abs() < 1e-9);
        assert!(done.stdout.contains(" unpaired\n"));
    }
}

#[test]
fn another_condition_is_paired_point_by_point_but_not_ranked() {
    let sweep = "simulate --code rs:6,3 --code msr:6,3,5 --delta 0.2,0.4";
    let done = compared(
        &format!("{sweep} --size 9000 --seed 1,2"),
        &format!("{sweep} --size 18000 --seed 2,1"),
    );
    assert_eq!(differences(&done).len(), 4);
    for difference in differences(&done) {
        assert_eq!(difference["paired"], true);
        let settings = |side: &str| {
            let index = number(&difference[side][0]) as usize;
            let settings = &done.points()[index]["settings"];
            ["code", "delta", "seed"].map(|key| settings[key].clone())
        };
        assert_eq!(settings("points"), settings("baseline"));
    }
    assert_eq!(done.stdout.matches("+100").count(), 4, "{}", done.stdout);
    assert_eq!(done.summary["recommended"].as_array().unwrap().len(), 2);
}

#[test]
fn a_simulation_beside_a_run_is_never_called_measured() {
    let cell = "--code rs:6,3 --size 6000 --delta 0.5 --rounds 6";
    let done = compared(&format!("run {cell}"), &format!("simulate {cell}"));
    assert_eq!(
        differences(&done)[0]["cost"],
        json!({"mean": 0.0, "ci95": 0.0})
    );
    assert_eq!(done.summary["command"], "simulate");
    let rows = done.csv("points.csv");
    assert_eq!(&rows[0]["command"], "run");
    assert_eq!(&rows[1]["command"], "simulate");
    assert_eq!(&rows[1]["payload_d2d"], "");
    let details = done.then("report result --details").succeed();
    assert!(details.stdout.contains("Measured or simulated cost"));
}

#[test]
fn formulas_are_compared_only_with_formulas_and_only_if_exact() {
    let done = compared(
        "model --code rs:24,12",
        "model --code msr:24,12,22 --code ldpc:908,454",
    );
    assert_eq!(differences(&done).len(), 1);
    assert_eq!(differences(&done)[0]["points"], json!([1]));
    let done = done.then("simulate --rounds 2 --out played").succeed();
    refused(done, "report a played --out mix", "a has only formulas");
}

#[test]
fn a_format_1_folder_takes_its_settings_from_its_scenario() {
    let mut launch = Launch::new("simulate old/scenario.toml --out same");
    for (path, bytes) in contents(Path::new(STORED)) {
        launch = launch.with(
            &format!("old/{}", path.file_name().unwrap().display()),
            bytes,
        );
    }
    let done = launch.succeed();
    let before = contents(&done.path("old"));
    let done = done.then("report old same --out result").succeed();
    assert_eq!(differences(&done).len(), 4);
    for (index, difference) in differences(&done).iter().enumerate() {
        assert_eq!(difference["paired"], true);
        assert_eq!(difference["cost"]["mean"], 0.0);
        let settings = |point: usize| {
            let mut settings = done.points()[point]["settings"].clone();
            settings["folder"].take();
            settings["command"].take();
            settings
        };
        assert_eq!(settings(index), settings(index + 4));
    }
    assert_eq!(contents(&done.path("old")), before);
}

#[test]
fn rows_that_do_not_fit_their_summary_are_not_paired() {
    let cell = "simulate --code rs:6,3 --rounds 20";
    let done = compared(cell, cell);
    let text = String::from_utf8(done.read("b/rounds.csv")).unwrap();
    let done = done
        .then("report a b --out result --force")
        .with("b/rounds.csv", &text[..text.len() / 2])
        .succeed();
    assert_eq!(differences(&done)[0]["paired"], false);
    assert!(done.stdout.contains("The rounds of b are not paired"));
}

#[test]
fn folders_of_one_name_are_told_apart_and_a_name_stays_text() {
    let done = run("simulate --code rs:6,3 --out <b>/out");
    let done = done.then("simulate --code rep:6 --out y/out").succeed();
    let done = done.then("report <b>/out y/out --out result").succeed();
    assert_eq!(done.points()[0]["settings"]["folder"], "<b>/out");
    assert_eq!(done.points()[1]["settings"]["folder"], "y/out");
    let page = String::from_utf8(done.read("result/report.html")).unwrap();
    assert!(page.contains("&lt;b&gt;/out") && !page.contains("<b>/out"));
}

#[test]
fn nothing_but_an_earlier_comparison_is_replaced() {
    let mut done = compared("simulate --code rs:6,3", "simulate --code rep:6");
    let before = ["a", "b", "result"].map(|name| contents(&done.path(name)));
    for (words, message) in [
        ("report a b", "name it with --out"),
        ("report a b --out result", "replace it with --force"),
        ("report a b --out b --force", "would write into b"),
        ("report a b --out new/../a/c", "would write into a"),
        ("report a --out b --force", "b holds a run"),
        ("report a ./a --out new", "are the same folder"),
        ("report a result --out new", "is itself a comparison"),
        ("report a nowhere --out new", "is not the summary of a run"),
        ("simulate --resume --out result", "holds no run to resume"),
        ("simulate --seed 1 --resume --out result", "is a comparison"),
        ("explain result", "is a comparison"),
    ] {
        done = refused(done, words, message);
    }
    for words in [
        "report result",
        "report a b --out result --force",
        "report a --out one",
    ] {
        done = done.then(words).succeed();
        let after = ["a", "b", "result"].map(|name| contents(&done.path(name)));
        assert!(after == before, "{words}");
    }
    assert!(done.path("one/report.html").exists() && !done.path("new").exists());
}
