//! Sweeps of any setting, cases, seeds, precision and limits.

use serde_json::{Value, json};

use crate::programs::{Done, Launch, number, run};

const SMALL: &str = "--code rs:6,3 --delta 0.4 --rounds 4";

/// The columns that the seed decides, of one point's repairs, rounds and downloads.
fn rows_of(done: &Done, point: usize) -> Vec<String> {
    let mut rows = Vec::new();
    for (file, columns) in [
        (
            "repairs.csv",
            "round slot lost_slots d2d_bytes bs_bytes cost floor_bs_bytes time",
        ),
        (
            "rounds.csv",
            "round time lost_slots repairs d2d_bytes bs_bytes cost",
        ),
        (
            "transfers.csv",
            "round slot source price planned_bytes payload_bytes",
        ),
        ("downloads.csv", "round d2d_bytes bs_bytes cost"),
    ] {
        for row in done
            .csv(file)
            .iter()
            .filter(|row| row["point"] == point.to_string())
        {
            let cells: Vec<&str> = columns.split(' ').map(|column| &row[column]).collect();
            rows.push(format!("{file} {}", cells.join(",")));
        }
    }
    rows
}

fn with_files(words: &str) -> Done {
    let trace = |step: f64| {
        let stay = |device| {
            format!(
                "{device},0,{}\n",
                if device < 20 {
                    step * f64::from(device + 1)
                } else {
                    50.0
                }
            )
        };
        "device,arrival,departure\n".to_string() + &(0..30).map(stay).collect::<String>()
    };
    Launch::new(words)
        .with("a.csv", trace(0.05))
        .with("b.csv", trace(0.09))
        .with("a.bin", [1; 3000])
        .with("b.bin", [2; 9000])
        .with("a.prices", "1,1,1,1,1,1\n".repeat(6))
        .with("b.prices", "1,2,3,4,5,6\n".repeat(6))
        .succeed()
}

/// Each sweep has a flag, its two values, and whether the rows show the difference.
fn assert_points_are_as_alone(command: &str, sweeps: &[(&str, [&str; 2], bool)]) {
    for &(flag, [first, second], shows) in sweeps {
        let swept = with_files(&format!(
            "{command} {SMALL} --{flag} {first} --{flag} {second}"
        ));
        assert_eq!(swept.points().len(), 2, "{flag}");
        for (point, value) in [first, second].into_iter().enumerate() {
            let alone = with_files(&format!("{command} {SMALL} --{flag} {value}"));
            assert!(!alone.csv("repairs.csv").is_empty(), "{flag} {value}");
            assert_eq!(rows_of(&swept, point), rows_of(&alone, 0), "{flag} {value}");
        }
        assert_eq!(rows_of(&swept, 0) != rows_of(&swept, 1), shows, "{flag}");
        assert_ne!(swept.points()[0]["settings"], swept.points()[1]["settings"]);
    }
}

const FOR_BOTH: [(&str, [&str; 2], bool); 12] = [
    ("slots", ["6", "3"], true),
    ("devices", ["100", "7"], true),
    ("departure-rate", ["1", "3"], true),
    ("arrival-rate", ["0.01", "2"], true),
    ("request-rate", ["0", "0.03"], true),
    ("stay", ["exponential", "weibull:0.5"], true),
    ("trace", ["a.csv", "b.csv"], true),
    ("size", ["3kB", "20kB"], true),
    ("file", ["a.bin", "b.bin"], true),
    ("seed", ["5", "6"], true),
    ("cost-d2d", ["1", "2.5"], true),
    ("price-matrix", ["a.prices", "b.prices"], true),
];

#[test]
fn a_simulated_point_has_the_rows_that_it_has_alone() {
    assert_points_are_as_alone("simulate", &FOR_BOTH);
}

#[test]
fn a_real_point_has_the_rows_that_it_has_alone() {
    assert_points_are_as_alone("run", &FOR_BOTH);
    assert_points_are_as_alone(
        "run",
        &[
            ("departure", ["wipe", "kill"], false),
            ("d2d-link", ["loss=2%", "delay=2ms"], false),
            ("bs-link", ["delay=3ms", "rate=50Mbit"], false),
            ("datagram-bytes", ["1200", "1400"], false),
            ("patience", ["60", "30"], false),
        ],
    );
}

#[test]
fn a_link_shape_or_a_fault_ends_with_its_point() {
    let shaped = run(&format!(
        "run {SMALL} --size 300kB --d2d-link loss=20% --d2d-link loss=0%"
    ));
    let arrived =
        |point: &Value| number(&point["wire_received"]["d2d"]) / number(&point["wire"]["d2d"]);
    assert!(arrived(&shaped.points()[0]) < 0.9 && arrived(&shaped.points()[1]) > 0.95);

    let faulty = run(&format!("run {SMALL} --corrupt-during-repair 1,0"));
    assert!(number(&faulty.points()[0]["disturbed"]) > 0.0);
    assert_eq!(faulty.points()[1]["disturbed"], 0);
    assert_eq!(
        rows_of(&faulty, 1),
        rows_of(&run(&format!("run {SMALL}")), 0)
    );
}

#[test]
fn cases_have_their_own_values_and_can_be_repeated_and_extended() {
    let scenario = "delta = [0.2, 0.5]\nrounds = 6\n\
                    [[case]]\ncode = 'rs:12,6'\nslots = [4, 12]\n\
                    [[case]]\ncode = 'rep:3'\ndelta = 0.1\n";
    let done = Launch::new("simulate s.toml")
        .with("s.toml", scenario)
        .succeed();
    let describe = |point: &Value| {
        let settings = &point["settings"];
        format!(
            "{} {} {}",
            settings["code"].as_str().unwrap(),
            settings["slots"],
            settings["delta"]
        )
    };
    let points: Vec<String> = done.points().iter().map(describe).collect();
    assert_eq!(
        points,
        [
            "rs:12,6 4 0.2",
            "rs:12,6 4 0.5",
            "rs:12,6 12 0.2",
            "rs:12,6 12 0.5",
            "rep:3 3 0.1"
        ]
    );

    let longer = done
        .then("simulate --resume --out result --rounds 9")
        .succeed();
    let rows = longer.read("result/repairs.csv");
    let repeated = longer
        .then("simulate result/scenario.toml --out again")
        .succeed();
    assert_eq!(repeated.read("again/repairs.csv"), rows);
    assert_eq!(repeated.csv("rounds.csv").len(), 5 * 9);
}

#[test]
fn points_csv_has_the_figures_of_the_summary_and_tables_pool_the_seeds() {
    let done = run("simulate --code rs:6,3 --code rep:3 --delta 0.3 --seed 1:3 --rounds 200");
    let rows = done.csv("points.csv");
    assert_eq!(rows.len(), 6);
    for (row, point) in rows.iter().zip(done.points()) {
        assert_eq!(row.number("seed"), number(&point["settings"]["seed"]));
        assert_eq!(row["code"], point["code"]);
        assert_eq!(
            row.number("cost"),
            number(&point["per_unit_time"]["total"]["mean"])
        );
        assert_eq!(
            row.number("cost_ci95"),
            number(&point["per_unit_time"]["total"]["ci95"])
        );
    }
    assert!(done.prose().contains("3 seeds pooled"), "{}", done.stdout);

    let seeds: Vec<_> = rows.iter().filter(|row| &row["code"] == "rep:3").collect();
    let bars = done.csv("figures/undecodable.csv");
    assert_eq!(bars.len(), 2);
    let mean = seeds
        .iter()
        .map(|row| 100.0 * row.number("undecodable"))
        .sum::<f64>()
        / 3.0;
    assert!(mean > 0.0 && (bars[1].number("undecodable_rounds") - mean).abs() < 1e-6);
}

/// The second cell has rare rounds that are very dear, which a hasty rule would not wait for.
#[test]
fn intervals_at_a_precision_hold_the_formulas_value() {
    for cell in [
        "--code rs:6,3 --delta 0.5 --precision 8%",
        "--code rep:2 --delta 0.25 --cost-bs 15 --precision 30%",
    ] {
        let done = run(&format!(
            "simulate {cell} --devices 30 --seed 1:200 --no-transfers"
        ));
        let mut hits = 0;
        for point in done.points() {
            let mean = number(&point["per_unit_time"]["total"]["mean"]);
            let width = number(&point["per_unit_time"]["total"]["ci95"]);
            assert!(
                point["precise"] == true && width <= number(&point["settings"]["precision"]) * mean
            );
            hits +=
                u32::from((mean - number(&point["model"]["per_unit_time"]["cost"])).abs() <= width);
        }
        assert!(hits >= 180, "{hits} of 200 for {cell}");
    }
}

#[test]
fn rounds_cap_a_precision_and_resuming_goes_on_to_it() {
    let cell = "simulate --code rs:6,3 --delta 0.5 --precision 4%";
    let capped = run(&format!("{cell} --rounds 150"));
    assert_eq!(capped.figure("rounds"), 150.0);
    assert_eq!(capped.point()["precise"], false);
    let resumed = capped
        .then("simulate --resume --out result --rounds 100000")
        .succeed();
    assert_eq!(resumed.point()["precise"], true);
    assert_eq!(resumed.payload_rows(), run(cell).payload_rows());
}

#[test]
fn a_point_at_its_cap_is_judged_by_a_new_precision() {
    let cell = "simulate --code rs:6,3 --delta 0.5 --rounds 150";
    let fresh = run(&format!("{cell} --precision 4%"));
    let again = format!("{cell} --precision 4% --resume --out result");
    let resumed = run(cell).then(&again).succeed();
    assert_eq!(resumed.point()["precise"], false);
    assert_eq!(resumed.point(), fresh.point());
}

#[test]
fn limits_decide_what_is_recommended() {
    let study = "simulate --code rs:12,9 --code rs:12,6 --code rep:4 --delta 0.1,0.4 --cost-bs 3 \
                 --rounds 1500 --no-transfers";
    let winner = |limits: &str| {
        let done = run(&format!("{study} {limits}"));
        let first = done.summary["recommended"][0]["points"][0].as_u64();
        let point = first.map(|index| &done.points()[index as usize]);
        let text = done.prose();
        (
            point.map(|point| json!([point["code"], point["delta"]])),
            text,
        )
    };
    assert_eq!(winner("").0.unwrap()[0], "rep:4");
    let (point, text) = winner("--max-storage 2 --max-undecodable 1%");
    assert_eq!(point, Some(json!(["rs:12,6", 0.1])));
    assert!(
        text.contains("Use rs:12,6 with the planner paper at Δ = 0.1"),
        "{text}"
    );
    let (point, text) = winner("--max-storage 1.5 --max-undecodable 0.1%");
    assert!(
        point.is_none() && text.contains("No point has storage ≤ 1.5×"),
        "{text}"
    );
}

#[test]
fn points_in_different_cells_are_not_ranked_against_each_other() {
    let done = run("simulate --code rs:6,3 --code rep:3 --size 3kB,300kB --rounds 300");
    let entries = done.summary["cheapest"].as_array().unwrap();
    let sizes: Vec<&Value> = entries
        .iter()
        .map(|entry| &entry["settings"]["size"])
        .collect();
    assert_eq!(sizes, [3000, 300_000]);
    assert_eq!(entries[0]["points"][0], 1);
    assert_eq!(entries[1]["points"][0], 3);
}

#[test]
fn a_list_that_could_be_one_number_is_noted_or_refused() {
    let done = run("model --code rs:6,3 --seed 50,100 --max-undecodable 7%");
    assert_eq!(done.points().len(), 2);
    assert!(
        done.summary["notes"]
            .to_string()
            .contains("would be written 50100")
    );
    assert!(done.prose().contains("undecodable ≤ 7%"), "{}", done.stdout);
    let refused = Launch::new("simulate --devices 1,000")
        .start()
        .finish()
        .with_status(2);
    assert!(refused.stderr.contains("write 1000"), "{}", refused.stderr);
}

#[test]
fn intervals_with_downloads_allow_for_the_drift_of_the_population() {
    let cell = "simulate --code rep:2 --devices 10 --request-rate 30 --cost-bs 1 --delta 0.5 \
                --no-transfers";
    let done = run(&format!("{cell} --rounds 120 --seed 1:100"));
    let cost = |point: &Value, what: &str| number(&point["per_unit_time"]["total"][what]);
    let mean = done
        .points()
        .iter()
        .map(|point| cost(point, "mean"))
        .sum::<f64>()
        / 100.0;
    let holds = |point: &&Value| (cost(point, "mean") - mean).abs() <= cost(point, "ci95");
    let hits = done.points().iter().filter(holds).count();
    assert!(hits >= 88, "{hits} of 100");

    let is_noted = |done: &Done| done.point()["notes"].to_string().contains("mean stays");
    assert!(!is_noted(&done) && is_noted(&run(&format!("{cell} --rounds 20"))));
}

#[test]
fn the_answer_does_not_recommend_what_it_has_reason_to_doubt() {
    let assert_doubted = |words: &str, decision: &str, figure: &str| {
        let done = run(words);
        let entry = &done.summary["recommended"][0];
        assert_eq!(entry["decision"], decision, "{}", done.stdout);
        assert_eq!(entry["points"], json!([]));
        let text = done.prose();
        assert!(text.contains(figure) && !text.contains("Use "), "{text}");
    };
    assert_doubted(
        "simulate --code rep:2 --code mbr:8,4,6 --delta 0.1 --cost-bs 20 --rounds 120",
        "lucky",
        "formula gives a higher repair cost, 684.1",
    );
    assert_doubted(
        "simulate --code rs:12,6 --delta 0.1 --stay weibull:2 --max-undecodable 1%",
        "near_limit",
        "may be as high as 3.7%",
    );
    assert_doubted(
        "model --code ldpc:908,454 --code mbr:24,12,23",
        "needs_simulation",
        "no exact one",
    );
}
