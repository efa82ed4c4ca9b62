//! Every byte that moves is planned, metered at both ends, and right.

use std::path::Path;

use crate::programs::{Done, Launch, number, random_bytes, read_csv, run};

const SMALL_CODES: &str = "--code rs:6,3 --code rep:3 --code mbr:6,3,4 --code msr:6,3,5 \
                           --code msr-hr:8,6 --code ldpc:28,14";

fn assert_meters_agree(done: &Done) {
    let transfers = done.csv("transfers.csv");
    assert!(!transfers.is_empty());
    for row in &transfers {
        assert_eq!(
            [&row["payload_bytes"], &row["payload_sent_bytes"]],
            [&row["planned_bytes"]; 2],
            "{row:?}"
        );
        assert!(
            row.number("wire_bytes") > row.number("payload_bytes"),
            "{row:?}"
        );
    }
    for (index, point) in done.points().iter().enumerate() {
        let rows = || {
            transfers
                .iter()
                .filter(|row| row["point"] == index.to_string())
        };
        let total = |name: &str| number(&point[name]["d2d"]) + number(&point[name]["bs"]);
        assert_eq!(
            rows().map(|row| row.number("payload_bytes")).sum::<f64>(),
            total("payload")
        );
        assert_eq!(
            rows().map(|row| row.number("wire_bytes")).sum::<f64>(),
            total("wire")
        );
        assert_eq!(
            (&point["verified"], &point["disturbed"]),
            (&point["repairs"], &0.into())
        );
    }
}

#[test]
fn the_default_scenario_runs_and_repeats_from_its_own_folder() {
    let first = run("run --rounds 4");
    assert_meters_agree(&first);
    assert!(first.stdout.contains("ldpc:908,454") && first.stdout.contains("Exact checks passed"));
    assert!((first.total("wire_received") / first.total("wire") - 1.0).abs() < 0.01);
    let rows = first.payload_rows();
    let second = first
        .then("run result/scenario.toml --out result --force --json")
        .succeed();
    assert_eq!(second.payload_rows(), rows);
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&second.stdout).unwrap(),
        second.summary
    );
    assert_ne!(run("simulate --rounds 4 --seed 2").payload_rows(), rows);
}

#[test]
fn run_and_simulate_give_the_same_rows_for_every_code_planner_and_mode() {
    for words in [
        format!("{SMALL_CODES} --planner paper,cheapest --delta 0.5 --rounds 4"),
        "--code rs:12,5 --code mbr:12,4,9 --code msr:12,4,8 --slots 4 --planner paper,cheapest \
         --delta 1 --rounds 4"
            .into(),
        "--code ldpc:44,22 --slots 9 --planner opt1,opt2,opt1-own,opt2-own \
         --placement striped,random --rounds 3"
            .into(),
    ] {
        let simulated = run(&format!("simulate {words}"));
        assert!(simulated.point()["payload"].is_null() && simulated.point()["verified"].is_null());
        for departure in ["kill", "wipe"] {
            let real = run(&format!("run {words} --departure {departure}"));
            assert_meters_agree(&real);
            assert_eq!(
                real.payload_rows(),
                simulated.payload_rows(),
                "{words} {departure}"
            );
        }
    }
}

#[test]
fn repairs_on_the_wire_move_the_reference_symbols() {
    let table = read_csv(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("codes/tests/fixtures/repair_symbols.csv"),
    );
    let by_code: Vec<_> = table.chunk_by(|a, b| a["code"] == b["code"]).collect();
    assert_eq!(by_code.len(), 9);
    for rows in by_code {
        let code = &rows[0]["code"];
        let slots = &rows[0]["slots"];
        let done = run(&format!(
            "run --code {code} --slots {slots} --delta 0.1,0.4,0.9,2 --rounds 2 --size 30000 \
             --departure wipe"
        ));
        let symbol = done.figure("symbol_bytes");
        let repairs = done.csv("repairs.csv");
        // The reference must be met by repairs from devices and from the base station.
        for column in ["d2d_bytes", "bs_bytes"] {
            let is_used = repairs.iter().any(|repair| repair.number(column) > 0.0);
            assert!(is_used, "{code}: no repair has {column}");
        }
        for repair in repairs {
            let is_parity = code.starts_with("msr-hr") && repair.number("slot") >= 18.0;
            let lost = repair["lost_slots"].split(' ').count();
            let row = if is_parity {
                &rows[rows.len() - 1]
            } else {
                &rows[lost - 1]
            };
            let moved = (repair.number("d2d_bytes"), repair.number("bs_bytes"));
            assert_eq!(
                moved,
                (row.number("d2d") * symbol, row.number("bs") * symbol),
                "{code}: {repair:?}"
            );
        }
    }
}

#[test]
fn files_of_any_size_come_back_identical() {
    let codes = SMALL_CODES.split(' ').skip(1).step_by(2);
    let small = codes.flat_map(|code| [(code, 1), (code, 1_000_003)]);
    for (code, size) in small.chain([("ldpc:908,454", 20 << 20), ("rs:6,4", 20 << 20)]) {
        let file = random_bytes(size);
        let done = Launch::new(&format!(
            "run --code {code} --file in --recover copy --rounds 3 --delta 0.4"
        ))
        .with("in", &file)
        .succeed();
        assert!(done.read("copy") == file, "{code}, {size} bytes");
        assert_eq!(
            done.point()["traffic"]["recovery"]["payload"]
                .as_u64()
                .map(|bytes| bytes >= size as u64),
            Some(true)
        );
    }
}

#[test]
fn a_round_that_loses_every_slot_recovers_from_the_base_station() {
    let done = run(&format!(
        "run {SMALL_CODES} --delta 40 --rounds 2 --recover copy"
    ));
    for point in done.points() {
        assert_eq!(number(&point["verified"]), 2.0 * number(&point["slots"]));
        assert_eq!(point["payload"]["d2d"], 0);
    }
    assert_eq!(done.read("copy").len(), 131_072);
}

#[test]
fn a_meter_that_is_off_by_one_symbol_fails_the_run() {
    let done = Launch::new("run --code rs:4,2 --size 2000 --miscount-during-repair 1")
        .start()
        .finish()
        .with_status(1);
    assert!(
        done.stderr
            .contains("planned at 1000 bytes, the sender metered 2000 and the receiver 1000"),
        "{}",
        done.stderr
    );
    assert_eq!(
        (
            &done.summary["complete"],
            &done.point()["validation"]["exact"]
        ),
        (&false.into(), &false.into())
    );

    // The point starts over, and its failure stays on record.
    let again = done.then("run --resume --out result");
    let again = again.start().finish().with_status(1);
    let notes = again.summary["notes"].to_string();
    assert!(
        notes.contains("Point 0 failed an exact check") && notes.contains("sender metered 2000"),
        "{notes}"
    );
}

#[test]
fn a_slot_stays_vacant_when_no_device_is_empty() {
    let words = "--code rs:6,2 --devices 6 --delta 0.5 --rounds 12";
    let done = run(&format!("run {words}"));
    assert!(done.figure("unfilled") > 0.0 && done.stdout.contains("stayed vacant"));
    assert_eq!(done.point()["validation"]["statistical"], "not_applicable");
    assert_eq!(
        done.payload_rows(),
        run(&format!("simulate {words}")).payload_rows()
    );
}

#[test]
fn long_simulations_meet_the_formulas_on_any_number_of_threads() {
    let words = "simulate --code rs:24,12 --code mbr:24,12,23 --code msr-hr:23,18 \
                 --delta 0.05,0.6 --cost-bs 20 --rounds 3000 --no-transfers";
    let on_threads = |threads: &str| {
        let mut launch = Launch::new(words);
        launch.command.env("RAYON_NUM_THREADS", threads);
        launch.succeed()
    };
    let one = on_threads("1");
    let many = on_threads("5");
    assert!(
        one.summary == many.summary
            && one.read("result/repairs.csv") == many.read("result/repairs.csv")
    );
    let model = run(&words.replace("simulate", "model"));
    for (point, expected) in one.points().iter().zip(model.points()) {
        let cost = &point["per_lost_node"]["cost"];
        assert!(
            (number(&cost["mean"]) - number(&expected["model"]["cost"])).abs()
                < 1.7 * number(&cost["ci95"]),
            "{point}"
        );
        assert!(expected["per_lost_node"].is_null() && expected["repairs"].is_null());
    }
}

#[test]
fn an_alist_matrix_and_every_example_scenario_run() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios");
    let files = std::fs::read_dir(&examples)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let scenarios: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|ending| ending == "toml"))
        .collect();
    assert!(scenarios.len() >= 4);
    for scenario in scenarios {
        let is_matrix = scenario.ends_with("own-matrix.toml");
        let mut launch = Launch::new(if is_matrix {
            "run --rounds 5 --recover copy"
        } else {
            "simulate --rounds 5"
        });
        launch.command.arg(&scenario);
        let done = launch.succeed();
        assert!(
            done.points().iter().all(|point| point["rounds"] == 5),
            "{}",
            scenario.display()
        );
        if is_matrix {
            assert_meters_agree(&done);
        }
    }
}
