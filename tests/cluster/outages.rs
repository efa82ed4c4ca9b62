//! Outages are counted and timed exactly, and their models hold.

use serde_json::Value;

use crate::programs::{Launch, number, run};

/// Holder a leaves at 0.25 and b at 1.5. The cell is then empty until c comes at 3.5, and c stays.
const TRACE: &str = "device,arrival,departure\na,0,0.25\nb,0.1,1.5\nc,3.5,\nd,6,7\n";

#[test]
fn outages_of_a_trace_are_those_counted_by_hand() {
    // At Δ = 1 they last from 0.25 to 1 and from 1.5 to 4. At Δ = 0, the first has no length.
    for (command, delta, rounds, time, lasted) in [
        ("simulate", 1, 5, 5.0, 3.25),
        ("run", 1, 5, 5.0, 3.25),
        ("simulate", 0, 3, 3.5, 2.0),
    ] {
        let words =
            format!("{command} --code rep:1 --trace t.csv --delta {delta} --rounds {rounds}");
        let done = Launch::new(&words).with("t.csv", TRACE).succeed();
        let point = done.point();
        assert_eq!(point["outages"], 2, "{words}");
        assert!((number(&point["unavailable"]["mean"]) - lasted / time).abs() < 1e-12);
        assert!((number(&point["mttdl"]["estimate"]) - (time - lasted) / 2.0).abs() < 1e-12);
        assert_eq!(point["risk_model"]["applies"], false);
    }
}

fn holds(point: &Value, mttdl: f64) -> bool {
    let high = point["mttdl"]["high"].as_f64().unwrap_or(f64::INFINITY);
    (number(&point["mttdl"]["low"])..=high).contains(&mttdl)
}

#[test]
fn intervals_hold_the_model_even_where_devices_are_short() {
    for cell in [
        "--code rep:2 --delta 0.3 --devices 20",
        "--code rs:6,4 --delta 0.1 --devices 7",
        "--code rs:4,3 --delta 0 --devices 5",
    ] {
        let done = run(&format!(
            "simulate {cell} --rounds 600 --seed 1:50 --no-transfers"
        ));
        let model = &done.points()[0]["risk_model"];
        let mut hits = [0, 0, 0];
        for point in done.points() {
            let error = number(&point["unavailable"]["mean"]) - number(&model["unavailable"]);
            hits[0] += u32::from(holds(point, number(&model["mttdl"])));
            hits[1] += u32::from(error.abs() <= number(&point["unavailable"]["ci95"]));
            let error = number(&point["undecodable"]["mean"]) - number(&model["undecodable"]);
            hits[2] += u32::from(error.abs() <= number(&point["undecodable"]["ci95"]));
        }
        assert!(
            hits.iter().all(|&hits| hits >= 43),
            "{hits:?} of 50 for {cell}"
        );
    }
}

#[test]
fn the_model_has_the_formulas_values_and_no_outage_gives_only_a_lower_end() {
    let done = run("simulate --code rs:24,12 --delta 0,0.05 --planner paper,cheapest");
    let [at_once, periodic, _, other_planner] = done.points() else {
        panic!("{}", done.stdout)
    };
    assert!(at_once["model"]["mttdl"].is_null() && at_once["model"]["unavailable"] == 0.0);
    assert!((number(&periodic["model"]["mttdl"]) / 3.77369e9 - 1.0).abs() < 1e-5);
    assert!((number(&periodic["model"]["unavailable"]) / 1.00164e-12 - 1.0).abs() < 1e-5);
    assert_eq!(
        other_planner["risk_model"]["mttdl"],
        periodic["model"]["mttdl"]
    );
    assert_eq!(periodic["outages"], 0);
    assert!(periodic["mttdl"]["estimate"].is_null() && periodic["mttdl"]["high"].is_null());
    assert!((number(&periodic["mttdl"]["low"]) - 5.0 / 40f64.ln()).abs() < 1e-6);
}

#[test]
fn a_code_without_a_formula_gets_a_sampled_or_counted_model() {
    let done = run("simulate --code ldpc:188,94 --slots 19 --delta 0.3 --rounds 3000 --devices 60");
    let model = &done.point()["risk_model"];
    let sampled = &model["sampled"];
    assert!(holds(done.point(), number(&model["mttdl"])), "{model}");
    assert!(number(&sampled["mttdl_low"]) < number(&model["mttdl"]));
    assert!(number(&sampled["mttdl_high"]) < 1.2 * number(&sampled["mttdl_low"]));
    assert!(done.stdout.contains("sampled"), "{}", done.stdout);

    // A single parity check is an MDS code, and has few enough patterns to try them all.
    let counted = Launch::new("model --code generator:g.csv --code rs:3,2")
        .with("g.csv", "1,0,1\n0,1,1\n")
        .succeed();
    let [own, reed_solomon] = counted.points() else {
        panic!("{}", counted.stdout)
    };
    assert_eq!(own["risk_model"], reed_solomon["risk_model"]);
    assert!(own["risk_model"]["sampled"].is_null() && own["risk_model"]["mttdl"].is_f64());
}

#[test]
fn without_a_model_that_applies_the_limit_needs_enough_rounds() {
    let cell = "simulate --code rs:24,12 --delta 0.1 --stay weibull:2 --min-mttdl 20 --devices 60";
    let short = run(&format!("{cell} --rounds 100"));
    assert_eq!(
        short.summary["recommended"][0]["decision"],
        "none_within_limits"
    );
    assert!(short.stdout.contains("≥ 2.71"), "{}", short.stdout);
    let long = short
        .then("simulate --resume --out result --rounds 800")
        .succeed();
    assert_eq!(long.summary["recommended"][0]["decision"], "use");
}
