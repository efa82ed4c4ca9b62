//! The answer holds up: what is recommended, on which grounds, and in how few lines.

use serde_json::{Value, json};

use crate::programs::{Done, number, run};

/// The decision and the codes that it recommends, after checking that the summary, points.csv, the
/// terminal and the page all have the same.
fn advice(done: &Done) -> (String, Vec<String>) {
    let entry = &done.summary["recommended"][0];
    let mut indices: Vec<usize> = serde_json::from_value(entry["points"].clone()).unwrap();
    let code = |index: &usize| done.points()[*index]["code"].as_str().unwrap().to_string();
    let codes: Vec<String> = indices.iter().map(code).collect();

    let rows = done.csv("points.csv");
    let marked = (0..rows.len()).filter(|&index| &rows[index]["recommended"] == "true");
    indices.sort();
    assert_eq!(marked.collect::<Vec<_>>(), indices);
    assert_eq!(entry["decision"] == "use", !codes.is_empty());
    let page = String::from_utf8(done.read("result/report.html")).unwrap();
    for text in [done.prose(), page].map(|text| text.to_lowercase()) {
        let mut points = done.points().iter();
        let is_advised = |point: &Value| {
            let code = point["code"].as_str().unwrap();
            text.contains(&format!("use {code} with"))
        };
        let has_choice = done.points().len() > 1;
        assert_eq!(points.any(is_advised), has_choice && !codes.is_empty());
    }
    (entry["decision"].as_str().unwrap().into(), codes)
}

#[test]
fn the_answer_says_when_the_wire_changes_the_winner() {
    let study = "run --code mbr:8,4,7 --code rs:8,4 --delta 0.1 --cost-bs 2 --rounds 100";
    let small = run(&format!("{study} --size 4kB"));
    assert_eq!(advice(&small).1, ["mbr:8,4,7"]);
    assert_eq!(small.summary["recommended"][0]["on_wire"][0], 1);

    let rows = small.csv("transfers.csv");
    for (index, point) in small.points().iter().enumerate() {
        let own = rows.iter().filter(|row| row["point"] == index.to_string());
        let paid: f64 = own
            .map(|it| it.number("wire_bytes") * it.number("price"))
            .sum();
        let rate = number(&point["per_unit_time"]["wire"]["mean"]);
        assert!((rate * number(&point["virtual_time"]) / paid - 1.0).abs() < 1e-9);
    }
    assert!(
        small
            .prose()
            .contains("The wire changes the winner. If you pay for every byte, use rs:8,4"),
        "{}",
        small.stdout
    );
    let warm = run(&format!("{study} --size 300kB --departure wipe"));
    assert_eq!(warm.summary["recommended"][0]["on_wire"], json!([0]));
    assert!(!warm.prose().contains("changes the winner"));
    assert!(run("simulate --code rep:2").point()["per_unit_time"]["wire"].is_null());
}

#[test]
fn a_share_of_rounds_does_not_make_one_copy_safe() {
    let study = "simulate --code rep:1 --code rs:12,8 --delta 0.005,0.05 --cost-bs 8 --devices 30 \
                 --precision 10% --no-transfers";
    let by_share = run(&format!("{study} --max-undecodable 1%"));
    assert_eq!(advice(&by_share), ("soon_lost".into(), vec![]));
    let text = by_share.prose();
    assert!(text.contains("time to data loss is 1.00 units"), "{text}");
    assert!(text.contains("as long is rs:12,8"), "{text}");

    let limited = |done: Done, least: &str| {
        let words = format!("simulate --resume --out result --min-mttdl {least}");
        done.then(&words).succeed()
    };
    let done = limited(by_share, "100");
    assert!(advice(&done).1.iter().all(|code| code == "rs:12,8"));
    assert_eq!(advice(&done).0, "use");
    let done = limited(done, "1");
    assert_eq!(advice(&done).1, ["rep:1"]);
    assert_eq!(advice(&limited(done, "1e9")).0, "none_within_limits");

    let text = run(study).prose();
    assert!(
        text.contains("If only the cost counts, use rep:1"),
        "{text}"
    );
}

#[test]
fn when_no_cache_wins_no_point_is_recommended() {
    let study = "--code clay:12,8,11 --delta 0.05,0.2 --devices 40 --cost-bs 8 --no-transfers";
    let rare = run(&format!(
        "simulate {study} --rounds 3000 --request-rate 0.01"
    ));
    assert_eq!(advice(&rare), ("no_cache".into(), vec![]));
    assert!(rare.stdout.contains("\n\nUse no cache."), "{}", rare.stdout);
    assert!(rare.prose().contains("(56.7%) more than having no cache"));

    let even = run(&format!(
        "simulate {study} --rounds 1000 --request-rate 0.02"
    ));
    assert_eq!(advice(&even).0, "close_to_no_cache");
    let popular = run(&format!("simulate {study} --rounds 1000 --request-rate 1"));
    assert_eq!(advice(&popular).0, "use");
    let formulas = run(&format!("model {study} --request-rate 0.01"));
    assert_eq!(advice(&formulas).0, "needs_simulation");
}

#[test]
fn the_answer_says_what_devices_get_within_their_range() {
    let cell = "simulate --code rs:24,12 --area 200x200";
    for (range, is_served) in [(30, false), (120, true)] {
        let done = run(&format!("{cell} --range {range} --request-rate 0.3"));
        let rows = done.csv("downloads.csv");
        let served = rows.iter().filter(|row| &row["bs_bytes"] == "0").count();
        assert_eq!(served > 0, is_served);
        assert_eq!(done.point()["downloads"]["from_devices"], served);
        let sentence = format!("alone served {served} of {} downloads", rows.len());
        assert!(done.prose().contains(&sentence), "{}", done.stdout);
    }
    let text = run(&format!("{cell} --range 30")).prose();
    assert!(text.contains("out of range too. Newcomers needed the base station for 100%"));
}

#[test]
fn nothing_is_recommended_on_too_few_rounds() {
    for study in [
        "--code rs:24,12 --code rep:3 --delta 0.001,0.01 --rounds 20",
        "--code rs:48,24 --code rs:48,12 --delta 1 --rounds 1",
        "--code rep:3 --rounds 2",
    ] {
        let done = run(&format!("simulate {study}"));
        assert_eq!(advice(&done), ("too_few_rounds".into(), vec![]));
        assert!(done.prose().contains("Too few rounds to tell"));
        assert_ne!(done.summary["recommended"][0]["leading"], json!([]));
    }
}

#[test]
fn a_code_that_does_not_fit_is_never_recommended() {
    let alone = run("model --code rs:48,30 --devices 40");
    assert_eq!(advice(&alone), ("none_within_limits".into(), vec![]));
    assert!(alone.prose().contains("rs:48,30 does not fit"));

    // The cell shrinks to 10 devices, and the slots that stay vacant cost nothing.
    let shrinking = "--code rep:20 --code rs:6,3 --devices 20 --arrival-rate 0.5 --cost-bs 3";
    for command in ["model", "simulate --rounds 500"] {
        let done = run(&format!("{command} {shrinking} --code rep:4"));
        assert_eq!(advice(&done).1[0], "rep:4");
        assert!(
            done.prose().contains("rep:20 does not fit"),
            "{}",
            done.stdout
        );
    }
}

#[test]
fn a_study_of_only_bad_points_gets_no_confident_advice() {
    let copy =
        "simulate --code rep:1 --delta 0.002,0.005 --rounds 10000 --no-transfers --devices 9";
    assert_eq!(
        advice(&run(&format!("{copy} --max-undecodable 1%"))).0,
        "soon_lost"
    );
    assert!(
        run(copy)
            .prose()
            .contains("soon loses the file: once in 1.00 mean stays")
    );

    let dying =
        run("simulate --code rs:6,4 --code rs:12,8 --arrival-rate 0 --delta 0.1 --rounds 200");
    assert_eq!(advice(&dying).0, "none_within_limits");
    let slow = run("simulate --code rs:6,4 --delta 2");
    assert!(
        slow.prose()
            .contains("The file is unavailable 69.2% of the time"),
        "{}",
        slow.stdout
    );
    let hopeless = "--request-rate 0.0005 --delta 0.1,0.3 --min-mttdl 1e9 --rounds 2000";
    assert_eq!(
        advice(&run(&format!("simulate --code rs:8,4 {hopeless}"))).0,
        "no_cache"
    );
    let brief = run("simulate --code rs:8,4 --delta 0.1,0.2 --request-rate 1");
    assert_eq!(advice(&brief).0, "too_short");
}

#[test]
fn the_answers_for_many_conditions_keep_their_warnings() {
    let ranges =
        run("simulate --code rs:12,8 --code rs:9,6 --area 300x300 --range 10:50:10 --delta 1");
    let text = ranges.prose();
    assert!(
        text.contains("It soon loses the file; choose with"),
        "{text}"
    );
    assert!(
        text.contains("out of range too. The base station's share of the repair bytes is 100%"),
        "{text}"
    );
    let no_formula = run("model --code rs:9,6 --area 300x300 --range 50");
    assert!(
        no_formula
            .prose()
            .contains("the formulas need an area with wrap")
    );
}

#[test]
fn any_study_prints_at_most_forty_lines_and_details_has_every_point() {
    let codes = "--code rs:12,8 --code rep:3 --code mbr:8,4,7 --code lrc:10,6,2";
    for sweep in [
        "--delta 0.05:0.5:0.05 --planner paper,cheapest --max-undecodable 5% --min-mttdl 3",
        "--cost-bs 1:12:1 --request-rate 0.02,0.3 --stay weibull:0.5 --size 100 --patience 3",
        "--area 90x90 --range 20,60 --cooperation alone,together --devices 12,30 --seed 1:2 \
         --path-loss 0,2 --request-rate 0.1 --max-storage 2 --max-undecodable 20%",
    ] {
        let done = run(&format!(
            "simulate {codes} {sweep} --rounds 30 --no-transfers"
        ));
        assert!(done.stdout.lines().count() <= 40, "{}", done.stdout);
        assert!(
            done.prose().contains(" points) code, planner"),
            "{}",
            done.stdout
        );
        let details = done.then("report result --details").succeed();
        assert!(details.stdout.lines().count() > 2 * details.points().len());
    }
}

#[test]
fn one_row_is_the_answer_and_no_cheaper_row_ties_with_it() {
    let done = run("simulate --code rs:12,8 --code mbr:8,4,7 --code rep:3 --delta 0.1,0.12,0.5");
    let rows: Vec<Vec<&str>> = done.stdout.lines().skip(2).take(9).map(cells).collect();
    let ranked = |rank: &str| -> Vec<f64> {
        let own = rows.iter().filter(|row| row.last() == Some(&rank));
        own.map(|row| row[3].parse().unwrap()).collect()
    };
    assert!(rows.iter().all(|row| row[1] == "paper"), "{}", done.stdout);
    assert_eq!(ranked("use").len(), 1, "{}", done.stdout);
    assert_eq!(ranked("tie").len(), advice(&done).1.len() - 1);
    assert!(!ranked("tie").is_empty());
    assert!(ranked("tie").iter().all(|&cost| cost >= ranked("use")[0]));
}

fn cells(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}
