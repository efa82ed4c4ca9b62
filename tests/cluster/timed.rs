//! Simulations whose transfers take time.

use rustix::process::Signal;
use serde_json::Value;

use crate::programs::{Done, Launch, Row, number, run};
use crate::resuming::{assert_same_folder, stop_after};

const LINKS: &str = "--d2d-link rate=8Mbit --bs-link rate=8Mbit";
/// A link of 8 Mbit/s carries this many bytes of payload per second.
const SPEED: f64 = 1e6 * 1367.0 / 1400.0;

fn cost(point: &Value) -> f64 {
    number(&point["per_unit_time"]["total"]["mean"])
}

/// Three devices hold a, b and c, and d is the one newcomer. `more` are further stays.
fn on_a_trace(flags: &str, b_leaves: f64, d_leaves: f64, more: &str) -> Done {
    let trace = format!(
        "device,arrival,departure\na,0,0.5\nb,0,{b_leaves}\nc,0,99\nd,0.1,{d_leaves}\n{more}"
    );
    let words = format!("simulate --trace t.csv --size 200kB --time-unit 100ms --rounds 1 {LINKS}");
    Launch::new(&format!("{words} --delta 1 {flags}"))
        .with("t.csv", trace)
        .succeed()
}

#[test]
fn bought_slots_follow_the_formula() {
    // A single copy can only be bought.
    let done = run(&format!(
        "simulate --code rep:1 --devices 30 --delta 0 --size 10MB --time-unit 10,20,100 --rounds 40000 \
         --no-transfers {LINKS}"
    ));
    for point in done.points() {
        let time = 1e7 / SPEED / number(&point["settings"]["time_unit"]);
        let vacant = 1.0 - (-time).exp();
        let bought = cost(point) / 12.0 / 1e7;
        assert!((bought / (vacant / time) - 1.0).abs() < 0.02, "{point}");
        let unavailable = number(&point["unavailable"]["mean"]);
        assert!((unavailable / vacant - 1.0).abs() < 0.03, "{point}");
        assert_eq!(point["risk_model"]["applies"], false);
    }
}

#[test]
fn on_fast_links_the_rows_are_those_without_time() {
    let fast = "--time-unit 1000d --d2d-link rate=1000Gbit --bs-link rate=1000Gbit";
    for cell in [
        "--code rs:8,4 --code msr:8,4,7 --code ldpc:188,94 --delta 0,0.3",
        "--code rs:8,4 --cooperation together --threshold 3 --delta 0,0.3 --request-rate 0.01",
        "--code lrc:8,4,2 --planner cheapest --area 50x50 --range 30 --path-loss 2",
    ] {
        let instant = run(&format!("simulate {cell} --rounds 60"));
        let timed = run(&format!("simulate {cell} --rounds 60 {fast}"));
        for (ours, theirs) in timed.points().iter().zip(instant.points()) {
            assert!((cost(ours) / cost(theirs) - 1.0).abs() < 1e-9, "{cell}");
            assert_eq!(ours["repairs"], theirs["repairs"], "{cell}");
        }
    }
}

#[test]
fn a_newcomer_that_leaves_is_replaced_and_its_bytes_are_wasted() {
    let done = on_a_trace("--code rs:3,2", 99.0, 1.5, "e,1.2,99\n");
    let rows = done.csv("repairs.csv");
    let cells = |row: &Row| ["device", "round", "start", "outcome"].map(|it| row[it].to_string());
    assert_eq!(cells(&rows[0]), ["d", "1", "1", "left"]);
    assert_eq!(cells(&rows[1]), ["e", "1", "1.5", "done"]);
    // In 50 ms, each of two helpers gets past its handshake.
    let received = 2.0 * (0.05 * SPEED - 4300.0);
    assert!((rows[0].number("wasted_bytes") - received).abs() < 3.0);
    assert_eq!(rows[0]["wasted_bytes"], rows[0]["d2d_bytes"]);
    assert!((rows[1].number("end") - 1.5 - 104_300.0 / SPEED / 0.1).abs() < 1e-6);
    assert_eq!((done.figure("repairs"), done.figure("left")), (2.0, 1.0));
    assert!(
        done.prose().contains("newcomer left in 50.0% of"),
        "{}",
        done.stdout
    );
}

#[test]
fn a_newcomer_waits_for_a_helper_that_has_left_and_then_plans_again() {
    let done = on_a_trace("--code rs:3,2 --patience 2", 1.5, 99.0, "");
    let [row] = &done.csv("repairs.csv")[..] else {
        panic!("there is one attempt");
    };
    assert!(&row["outcome"] == "done" && row["incidents"].starts_with("helper"));
    assert_eq!(row.number("bs_bytes"), 100_000.0);
    assert!(row.number("wasted_bytes") > 40_000.0);
    // The patience allows for the link's queue and round trips too.
    let seconds = 0.05 + (2.0 + 0.0655 + 0.036) + 104_300.0 / SPEED;
    assert!(
        (row.number("elapsed_ms") / 1000.0 - seconds).abs() < 0.001,
        "{row:?}"
    );
}

#[test]
fn downloads_share_the_downlink_and_end_with_their_device() {
    let cell = "simulate --code rep:1 --devices 40 --size 1MB --time-unit 20 --delta 5 --rounds 200 \
                --d2d-link rate=80Mbit --bs-link capacity=8Mbit";
    let quiet = run(&format!("{cell} --request-rate 0.01"));
    let busy = run(&format!("{cell} --request-rate 2"));
    let share_left = |done: &Done| {
        let downloads = &done.point()["downloads"];
        number(&downloads["left"]) / number(&downloads["count"])
    };
    assert!(share_left(&quiet) < 0.1 && share_left(&busy) > 0.4);
    assert!(busy.point()["per_unit_time"]["saving"].is_null());
    assert!(
        !busy.stdout.contains("than having no cache"),
        "{}",
        busy.stdout
    );
    let bought = number(&busy.point()["downloads"]["bytes"]["bs"]);
    let most = SPEED * 20.0 * busy.figure("virtual_time");
    assert!(
        0.7 * most < bought && bought < 1.01 * most,
        "{bought} of {most}"
    );
    for row in busy.csv("downloads.csv") {
        let bytes = row.number("d2d_bytes") + row.number("bs_bytes");
        let used = if &row["outcome"] == "done" { 1e6 } else { 0.0 };
        assert_eq!(bytes - row.number("wasted_bytes"), used, "{row:?}");
    }
}

#[test]
fn every_family_balances_its_bytes_with_many_stripes() {
    let done = run(
        "simulate --code rs:8,4 --code mbr:8,4,7 --code msr:8,4,7 --code msr-hr:7,4 --code clay:6,4,5 \
         --code lrc:8,4,2 --code ldpc:188,94 --planner paper,cheapest --cooperation alone,chain,together \
         --size 40MB --time-unit 60 --delta 0.2 --rounds 25 --request-rate 0.01 \
         --d2d-link capacity=20Mbit,delay=5ms --bs-link capacity=50Mbit,delay=20ms",
    );
    for point in done.points() {
        assert_eq!(point["validation"]["exact"], true);
        assert!(
            number(&point["disturbed"]) > number(&point["left"]),
            "{point}"
        );
    }
}

#[test]
fn it_resumes_and_shards_exactly() {
    let words = format!(
        "simulate --code rs:8,4 --cooperation alone,together --delta 0,0.2 --size 4MB --time-unit 5 \
         --request-rate 0.01 {LINKS}"
    );
    let whole = run(&format!("{words} --rounds 1500"));
    let short = run(&format!("{words} --rounds 37"));
    let mut others = vec![short.then("simulate --resume --rounds 1500").succeed()];
    for ending in [Signal::INT, Signal::KILL] {
        let stopped = stop_after(Launch::new(&format!("{words} --rounds 1500")), 50, ending);
        others.push(stopped.then("simulate --resume").succeed());
    }
    let first = run(&format!("{words} --rounds 1500 --shard 1/2 --out a"));
    let second = first.then(&format!("{words} --rounds 1500 --shard 2/2 --out b"));
    others.push(second.succeed().then("merge a b").succeed());
    for other in others {
        assert_same_folder(&other, &whole);
        assert!(other.read("result/timeline.csv") == whole.read("result/timeline.csv"));
    }
}

#[test]
fn a_code_whose_repairs_cannot_keep_up_is_not_recommended() {
    let done = run(
        "simulate --code rs:16,8 --code rep:3 --size 200MB --time-unit 30s --delta 0.1 --rounds 300 \
         --d2d-link rate=20Mbit --bs-link capacity=40Mbit",
    );
    assert_eq!(
        done.summary["recommended"][0]["points"],
        serde_json::json!([])
    );
    assert!(
        done.prose().contains("Give faster links"),
        "{}",
        done.stdout
    );
}

#[test]
fn the_number_of_cores_changes_nothing() {
    let [one, four] = ["1", "4"].map(|threads| {
        let mut launch = Launch::new("simulate --code rs:8,4 --delta 0.1:0.7:0.1 --precision 5%");
        launch.command.env("RAYON_NUM_THREADS", threads);
        launch.succeed()
    });
    assert_same_folder(&four, &one);
}

#[test]
fn the_report_draws_the_slots_and_the_waste() {
    let done = run(&format!(
        "simulate --code rs:6,3 --size 3MB --time-unit 3,6,12 --rounds 200 {LINKS}"
    ));
    let page = String::from_utf8(done.read("result/report.html")).unwrap();
    for class in ["vacant", "repairing", "wasted", "outage"] {
        assert!(
            page.contains(&format!("<rect class=\"{class}\" ")),
            "{class}"
        );
    }
    assert_eq!(done.csv("figures/wasted.csv").len(), 3);
    assert!(done.stdout.lines().count() <= 40);
}

#[test]
fn what_cannot_work_is_refused_or_noted() {
    for (words, complaint) in [
        ("simulate --time-unit 5".into(), "--d2d-link rate="),
        (
            "simulate --time-unit 5 --d2d-link rate=1Mbit".into(),
            "--bs-link rate=",
        ),
        (
            format!("simulate --time-unit 5 {LINKS},loss=1%"),
            "no datagrams to lose",
        ),
        (format!("simulate --time-unit 5m {LINKS}"), "5min"),
        (
            format!("simulate --time-unit 0 {LINKS}"),
            "time_unit in seconds",
        ),
        ("run --time-unit 5 --departure wipe".into(), "mid-transfer"),
        (
            "run --time-unit 5 --write-trace t.csv".into(),
            "without time_unit",
        ),
        (
            "advise --time-unit 5".into(),
            "cannot search with time_unit",
        ),
    ] {
        let words: String = words;
        let done = Launch::new(&words).start().finish().with_status(2);
        assert!(done.stderr.contains(complaint), "{words}: {}", done.stderr);
    }
    for command in ["simulate", "run"] {
        let done = run(&format!(
            "{command} --code rep:2 --size 1kB --rounds 2 {LINKS}"
        ));
        assert!(
            done.prose().contains("take no virtual time"),
            "{}",
            done.stdout
        );
    }
    assert!(
        run("model --time-unit 1h")
            .prose()
            .contains("time_unit has no effect")
    );
}
