//! Codes are ranked by a measure that they share, and what a cost leaves out is shown beside it.

use serde_json::{Value, json};

use crate::programs::{Done, number, run};

fn page(done: &Done) -> String {
    String::from_utf8(done.read("result/report.html")).unwrap()
}

#[test]
fn codes_are_ranked_per_unit_of_time_and_unlike_units_are_marked() {
    let done =
        run("simulate --code rep:24 --code ldpc:908,454 --planner cheapest --cost-bs 17 --details");
    let replication = &done.points()[0];
    let ldpc = &done.points()[1];
    let cost = |point: &Value, per: &str, what: &str| number(&point[per][what]["mean"]);
    // The paper's figure points the other way.
    assert!(cost(replication, "per_lost_node", "cost") < cost(ldpc, "per_lost_node", "cost"));
    assert!(
        cost(replication, "per_unit_time", "total") > 3.0 * cost(ldpc, "per_unit_time", "total")
    );
    assert_eq!(
        done.summary["cheapest"],
        json!([{"delta": 0.2, "cost_bs": 17.0, "settings": {}, "points": [1]}])
    );
    assert!(
        page(&done).contains("from 0: ldpc:908,454 cheapest")
            && !page(&done).contains("from 0: rep")
    );
    assert!(
        !page(&done).contains("normalised cost")
            && done.stdout.contains("The unit differs between codes")
    );

    let model = run("model --code rep:24 --code mbr:24,12,23 --delta 0.1,0.2");
    assert_eq!(
        [0, 1].map(|entry| &model.summary["cheapest"][entry]["points"]),
        [&json!([2]), &json!([3])]
    );
}

#[test]
fn the_model_gives_the_simulated_cost_per_unit_of_time_and_undecodable_share() {
    let done = run(
        "simulate --code rs:12,8 --code mbr:12,6,9 --slots 6 --delta 0,0.3 --departure-rate 2 \
         --rounds 5000",
    );
    for point in done.points() {
        for (measured, expected) in [
            (
                &point["per_unit_time"]["repair"],
                &point["model"]["per_unit_time"]["cost"],
            ),
            (&point["undecodable"], &point["model"]["undecodable"]),
        ] {
            assert!(
                (number(&measured["mean"]) - number(expected)).abs()
                    < 1.7 * number(&measured["ci95"]),
                "{point}"
            );
        }
    }
}

#[test]
fn a_lead_within_noise_is_a_tie_and_shared_losses_decide_sooner() {
    let words =
        "simulate --code ldpc:184,138 --slots 31 --planner paper,opt2 --delta 0.1 --cost-bs 20";
    let done = run(&format!("{words} --rounds 100"));
    let greepair = &done.points()[0]["per_unit_time"]["total"];
    let optimum = &done.points()[1]["per_unit_time"]["total"];
    assert!(number(&greepair["mean"]) - number(&optimum["mean"]) < number(&optimum["ci95"]));
    assert_eq!(done.summary["cheapest"][0]["points"], json!([1]));
    assert_eq!(
        run(&format!("{words} --rounds 1")).summary["cheapest"][0]["points"]
            .as_array()
            .unwrap()
            .len(),
        2
    );

    // These two plan alike.
    let same = run("simulate --code rs:24,12 --planner paper,cheapest");
    assert_eq!(same.summary["cheapest"][0]["points"], json!([0, 1]));
    assert_eq!(same.stdout.matches("  tie\n").count(), 1, "{}", same.stdout);
}

#[test]
fn neither_a_lucky_lull_nor_padding_wins() {
    let lull = run("simulate --code rep:6 --code msr:24,12,23 --delta 0.002 --seed 5");
    assert_eq!(
        (
            lull.figure("repairs"),
            &lull.summary["cheapest"][0]["points"]
        ),
        (0.0, &json!([0, 1]))
    );
    // These differ by four bytes in 128 KiB.
    for command in ["simulate", "model"] {
        let padded = run(&format!(
            "{command} --code rs:24,12 --code rep:24 --delta 0"
        ));
        assert_eq!(padded.summary["cheapest"][0]["points"], json!([1, 0]));
    }
}

#[test]
fn no_delta_is_the_best_before_the_rounds_can_tell() {
    let scenario = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/scenarios/real-conditions.toml"
    );
    let short = run(&format!("simulate {scenario}"));
    assert_eq!(short.summary["best_delta"], json!([1, 0, 2]));
    assert_eq!(short.summary["recommended"][0]["points"], json!([]));
    assert!(short.prose().contains("Too few rounds to tell"));
    let long = run(&format!(
        "simulate {scenario} --rounds 20000 --no-transfers"
    ));
    assert_eq!(long.summary["best_delta"], json!([0]));
}

#[test]
fn means_per_repair_are_not_pulled_down_by_empty_rounds() {
    let done = run("simulate --code rs:24,12 --delta 0.001 --size 1200 --rounds 400 --details");
    assert!(number(&done.point()["per_lost_node"]["cost"]["mean"]) < 1.0);
    assert_eq!(
        done.point()["per_repair"],
        json!({"d2d": 1200.0, "bs": 0.0, "cost": 1200.0})
    );
    assert!(
        done.stdout.contains("Empty rounds pull the paper's figure"),
        "{}",
        done.stdout
    );
    assert!(
        !run("simulate --code rs:24,12 --delta 0.5 --details")
            .stdout
            .contains("Empty rounds")
    );
}

#[test]
fn undecodable_rounds_are_counted_and_zero_has_an_interval() {
    let done =
        run("simulate --code ldpc:908,454 --code rs:24,12 --rounds 1000 --no-transfers --details");
    let ldpc = &done.points()[0];
    let rs = &done.points()[1];
    assert!(
        (0.15..0.23).contains(&number(&ldpc["undecodable"]["mean"]))
            && ldpc["model"]["undecodable"].is_null()
    );
    assert_eq!(rs["undecodable"]["mean"], 0.0);
    assert!((0.003..0.004).contains(&number(&rs["undecodable"]["ci95"])));
    assert!((number(&rs["model"]["undecodable"]) / 7.59228e-5 - 1.0).abs() < 1e-5);
    assert!(done.stdout.contains("< 0.38%"), "{}", done.stdout);
}

#[test]
fn each_round_has_a_row_that_adds_up_its_repairs() {
    let words = "--code rs:6,4 --size 400 --delta 0.3 --cost-bs 2,9 --rounds 25";
    let done = run(&format!("run {words}"));
    let repairs = done.csv("repairs.csv");
    let rounds = done.csv("rounds.csv");
    assert_eq!(rounds.len(), 50);
    for round in &rounds {
        let own = || {
            repairs
                .iter()
                .filter(|row| row["point"] == round["point"] && row["round"] == round["round"])
        };
        assert_eq!(own().count() as f64, round.number("repairs"));
        for row in own() {
            assert_eq!(row["lost_slots"], round["lost_slots"]);
            assert_eq!(row["time"], round["time"]);
        }
        for column in ["d2d_bytes", "bs_bytes", "cost"] {
            assert_eq!(
                own().map(|row| row.number(column)).sum::<f64>(),
                round.number(column)
            );
        }
        let lacking = round["lost_slots"]
            .split_whitespace()
            .count()
            .saturating_sub(2);
        assert_eq!(round.number("floor_bs_bytes"), 100.0 * lacking as f64);
    }
    let share = |column: &str| {
        rounds
            .iter()
            .filter(|round| round.number(column) > 0.0)
            .count() as f64
            / 50.0
    };
    assert!(share("floor_bs_bytes") > 0.0 && share("repairs") < 1.0);
    assert_eq!(done.point()["undecodable"]["mean"], share("floor_bs_bytes"));
    assert_eq!(
        done.untimed_rounds(),
        run(&format!("simulate {words}")).untimed_rounds()
    );
}
