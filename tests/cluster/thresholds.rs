//! Rounds that wait for a threshold: their rows, their model and their intervals.

use crate::programs::{Launch, holds, number, run};
use crate::shards::{assert_same_folders, play_shards};

#[test]
fn the_model_has_the_reference_values() {
    // With this size, none of the three codes pads the file.
    let size = 144 * 210;
    let reference = include_str!("../../costmodel/tests/fixtures/threshold.csv");
    let mut cases = String::new();
    let mut expected = Vec::new();
    for row in csv::Reader::from_reader(reference.as_bytes()).deserialize() {
        let row: (String, String, f64, u32, f64, f64, f64, f64) = row.unwrap();
        let (code, cooperation, delta, threshold, _, cost, unavailable, mttdl) = row;
        cases += &format!(
            "[[case]]\ncode = '{code}'\ncooperation = '{cooperation}'\ndelta = {delta}\n\
             threshold = {threshold}\n"
        );
        expected.push([cost, unavailable, mttdl]);
    }
    let words = format!("model s.toml --cost-bs 17 --size {size}");
    let done = Launch::new(&words).with("s.toml", cases).succeed();
    assert_eq!(done.points().len(), 48);
    for (point, expected) in done.points().iter().zip(expected) {
        let model = &point["model"];
        let found = [
            number(&model["per_unit_time"]["cost"]) / f64::from(size),
            number(&model["unavailable"]),
            model["mttdl"].as_f64().unwrap_or(f64::INFINITY),
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert!(
                found == expected || (found / expected - 1.0).abs() < 1e-5,
                "{point}"
            );
        }
    }
}

#[test]
fn a_round_repairs_all_or_none_and_real_nodes_give_the_simulated_rows() {
    for cell in [
        "--code rs:8,4 --cooperation alone,together --delta 0,0.15",
        "--code msr:8,4,7 --planner cheapest --cooperation chain --delta 0.2 --departure wipe",
        "--code ldpc:188,94 --slots 8 --area 50x50 --range 35 --delta 0.2 --request-rate 0.05",
    ] {
        let words = format!("{cell} --threshold 3 --rounds 12 --size 9000");
        let real = run(&format!("run {words}"));
        let simulated = run(&format!("simulate {words}"));
        assert_eq!(real.payload_rows(), simulated.payload_rows());
        assert_eq!(real.untimed_rounds(), simulated.untimed_rounds());
        for row in real.csv("rounds.csv") {
            let vacant = row["lost_slots"].split_whitespace().count() as f64;
            let repaired = if vacant >= 3.0 { vacant } else { 0.0 };
            assert_eq!(row.number("repairs"), repaired);
            assert_eq!(row.number("deferred"), vacant - repaired);
        }
        for point in real.points() {
            assert!(number(&point["repairs"]) > 0.0 && number(&point["deferred"]) > 0.0);
            assert!(
                point["unfilled"] == 0 && point["failed_rounds"] == 0,
                "{point}"
            );
        }
    }
}

#[test]
fn over_200_seeds_the_intervals_hold_the_model_and_are_not_far_too_wide() {
    for cell in [
        "--code rs:8,4 --cooperation together --delta 0.05 --threshold 4 --rounds 700",
        "--code mbr:6,3,5 --delta 0 --threshold 3 --rounds 200",
    ] {
        let done = run(&format!(
            "simulate {cell} --devices 30 --cost-bs 3 --seed 1:200 --no-transfers"
        ));
        let model = &done.point()["model"];
        let expected = number(&model["per_unit_time"]["cost"]);
        let mttdl = model["mttdl"].as_f64().unwrap_or(f64::INFINITY);
        let mut hits = [0; 4];
        let (mut errors, mut widths) = (0.0, 0.0);
        for point in done.points() {
            let cost = &point["per_unit_time"]["total"];
            let high = point["mttdl"]["high"].as_f64().unwrap_or(f64::INFINITY);
            hits[0] += u32::from(holds(cost, expected));
            hits[1] += u32::from(holds(
                &point["per_lost_node"]["cost"],
                number(&model["cost"]),
            ));
            hits[2] += u32::from(holds(&point["unavailable"], number(&model["unavailable"])));
            hits[3] += u32::from((number(&point["mttdl"]["low"])..=high).contains(&mttdl));
            errors += (number(&cost["mean"]) - expected).powi(2);
            widths += (number(&cost["ci95"]) / 1.96).powi(2);
        }
        assert!(hits.iter().all(|&hits| hits >= 180), "{hits:?} for {cell}");
        let too_wide = (widths / errors).sqrt();
        assert!(too_wide < 1.25, "{too_wide} for {cell}");
    }
}

#[test]
fn the_risk_model_allows_for_a_lack_of_devices() {
    let done = run(
        "simulate --code rs:6,3 --devices 8 --threshold 3 --delta 0.05 --rounds 40000 --no-transfers",
    );
    let point = done.point();
    let expected = number(&point["risk_model"]["mttdl"]);
    assert!(number(&point["model"]["mttdl"]) > 1.5 * expected);
    let measured = number(&point["mttdl"]["low"])..number(&point["mttdl"]["high"]);
    assert!(measured.contains(&expected), "{point}");
}

#[test]
fn under_a_range_the_model_holds() {
    let cell = "--code rs:10,4 --area 100x100 --wrap --range 45 --threshold 3 --delta 0.1";
    let done = run(&format!("simulate {cell} --rounds 4000 --no-transfers"));
    let expected = number(&done.point()["model"]["per_unit_time"]["cost"]);
    assert!(holds(&done.point()["per_unit_time"]["total"], expected));
}

#[test]
fn a_resume_and_a_merge_give_the_folder_of_one_run() {
    let study =
        "simulate --code rs:8,4 --threshold 1,3 --delta 0,0.1 --contact-bytes 900 --round-bytes 70";
    let done = run(&format!("{study} --rounds 61"));
    let done = done
        .then(&format!("{study} --rounds 28 --out longer"))
        .succeed();
    let done = done
        .then("simulate --resume --out longer --rounds 61")
        .succeed();
    for name in ["rounds.csv", "repairs.csv", "points.csv"] {
        assert!(
            done.read(&format!("result/{name}")) == done.read(&format!("longer/{name}")),
            "{name}"
        );
    }
    let done = play_shards(done, &format!("{study} --rounds 61"), 2);
    let done = done.then("merge s1 s2 --out merged").succeed();
    assert_same_folders(&done, "result", "merged");
}

#[test]
fn real_nodes_resume_and_recover_while_slots_wait() {
    let cell = "--code rs:6,3 --threshold 3 --delta 0";
    let first = run(&format!("run {cell} --rounds 5"));
    let done = first
        .then("run --resume --out result --rounds 11 --recover copy")
        .succeed();
    assert_eq!(done.csv("rounds.csv")[4]["deferred"], *"2");
    assert_eq!(
        done.payload_rows(),
        run(&format!("simulate {cell} --rounds 11")).payload_rows()
    );
    assert_eq!(done.read("copy").len(), 128 << 10);

    let lost = run("run --code rs:6,3 --threshold 6 --delta 0 --rounds 5 --recover copy");
    assert!(
        lost.stderr.contains("ended in an outage"),
        "{}",
        lost.stderr
    );
}

#[test]
fn thresholds_are_ranked_and_named_and_the_default_changes_nothing() {
    let done = run(
        "model --code rs:24,12 --cooperation together --delta 0.05 --threshold 1,4,8,12 --min-mttdl 1000",
    );
    assert_eq!(done.summary["recommended"][0]["points"][0], 2);
    assert!(
        done.prose().contains("together and threshold 8 at"),
        "{}",
        done.stdout
    );
    assert_eq!(done.csv("points.csv")[0]["threshold"], *"1");
    assert!(done.path("result/figures").read_dir().unwrap().count() > 0);

    let plain = run("simulate --code rs:6,3");
    let explicit = run("simulate --code rs:6,3 --threshold 1 --contact-bytes 0kB --round-bytes 0");
    assert_eq!(plain.summary, explicit.summary);

    let refused = Launch::new("model --code rs:6,3 --threshold 7")
        .start()
        .finish();
    assert!(
        refused
            .with_status(2)
            .stderr
            .contains("would never repair rs:6,3")
    );
}

#[test]
fn many_short_seeds_do_not_give_a_narrow_interval_around_too_low_a_cost() {
    let done = run(
        "simulate --code rs:24,12 --cooperation together --threshold 8 --delta 0.05 --rounds 120 \
         --seed 1:200 --no-transfers",
    );
    assert!(done.stdout.contains("agrees"), "{}", done.stdout);
    assert!(done.stdout.contains("more seeds do"), "{}", done.stdout);
}
