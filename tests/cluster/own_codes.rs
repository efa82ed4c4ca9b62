//! LRC, Clay and codes from matrix files, on real bytes.

use std::collections::BTreeSet;

use cellcache_codes::{Cache, CodeSpec, Placement};

use crate::programs::{Done, Launch, number, random_bytes, run};

/// For each slot of a point, the symbols that its repairs took by D2D.
fn symbols_by_slot(done: &Done, point: usize) -> Vec<BTreeSet<u64>> {
    let figures = &done.points()[point];
    let mut slots = vec![BTreeSet::new(); number(&figures["slots"]) as usize];
    for row in done.csv("repairs.csv") {
        if row.number("point") == point as f64 {
            let symbols = row.number("d2d_bytes") / number(&figures["symbol_bytes"]);
            slots[row.number("slot") as usize].insert(symbols as u64);
        }
    }
    slots
}

#[test]
fn single_repairs_move_the_published_amounts() {
    let clay = [
        ("6,4,5", 20),
        ("12,9,11", 297),
        ("14,10,11", 704),
        ("14,10,13", 832),
        ("20,16,19", 4864),
        ("24,18,23", 4968),
    ];
    let codes: String = clay
        .iter()
        .map(|(it, _)| format!("--code clay:{it} "))
        .collect();
    let done = run(&format!(
        "run {codes} --delta 0 --rounds 3 --departure wipe --recover copy"
    ));
    for (point, (code, symbols)) in clay.into_iter().enumerate() {
        let moved: BTreeSet<u64> = symbols_by_slot(&done, point)
            .into_iter()
            .flatten()
            .collect();
        assert_eq!(moved, [symbols].into(), "clay:{code}");
        assert_eq!(done.points()[point]["validation"]["exact"], true);
    }

    let done = run(
        "run --code lrc:10,6,2 --code lrc:16,12,2 --delta 0 --rounds 120 --departure wipe --size 1200",
    );
    for (point, mean) in [3.6, 6.75].into_iter().enumerate() {
        let slots = symbols_by_slot(&done, point);
        assert!(slots.iter().all(|symbols| symbols.len() == 1));
        let total: u64 = slots.iter().flatten().sum();
        assert_eq!(total as f64 / slots.len() as f64, mean);
    }
}

#[test]
fn the_new_codes_repair_download_and_recover_as_they_are_simulated() {
    let file = random_bytes(30_001);
    for code in ["clay:10,6,7", "lrc:13,8,2", "generator:2:piggyback.csv"] {
        let words = format!(
            "--code {code} --planner paper,cheapest --delta 0.4 --rounds 8 --request-rate 0.02 \
             --file in --departure wipe"
        );
        let launch = |command: &str| {
            Launch::new(&format!("{command} {words}"))
                .with("in", &file)
                .with(
                    "piggyback.csv",
                    include_str!("../../scenarios/piggyback.csv"),
                )
                .succeed()
        };
        let real = launch("run --recover copy");
        assert!(real.read("copy") == file, "{code}");
        assert!(real.csv("downloads.csv").len() > 2);
        assert_eq!(real.payload_rows(), launch("simulate").payload_rows());
    }
}

#[test]
fn the_models_of_clay_and_lrc_hold_over_many_rounds() {
    let done = run(
        "simulate --code clay:10,6,7 --code lrc:14,8,4 --delta 0.35 --rounds 6000 --no-transfers",
    );
    for point in done.points() {
        assert_eq!(point["model"]["kind"], "exact");
        for (measured, expected) in [
            (&point["per_lost_node"]["cost"], &point["model"]["cost"]),
            (&point["undecodable"], &point["model"]["undecodable"]),
        ] {
            let error = (number(&measured["mean"]) - number(expected)).abs();
            assert!(error < 2.0 * number(&measured["ci95"]), "{point}");
        }
    }
    let approximate = run("model --code lrc:24,12,6 --details");
    assert_eq!(approximate.point()["model"]["kind"], "approximation");
    assert!(approximate.point()["model"]["undecodable"].is_null());
    assert!(approximate.stdout.contains("misses a few"));
}

#[test]
fn the_generator_of_reed_solomon_gives_its_rows() {
    let spec = CodeSpec::parse("rs:12,8").unwrap();
    let cache = Cache::new(&spec, None, Placement::Contiguous, 0).unwrap();
    let matrix = cache.code().generator_matrix().unwrap();
    let mut text = String::new();
    for row in matrix.cells().chunks(12) {
        let cells: Vec<String> = row
            .iter()
            .map(|&it| format!("{:.18e}", f64::from(it)))
            .collect();
        text += &(cells.join(" ") + "\r\n");
    }
    let words =
        "--planner cheapest --cost-bs 5,17 --link-price 0-3:4-7=2.5 --delta 0.4 --rounds 30";
    let from_file = Launch::new(&format!("simulate --code generator:g.txt {words}"));
    let named = run(&format!("simulate --code rs:12,8 {words}"));
    assert_eq!(
        from_file.with("g.txt", text).succeed().payload_rows(),
        named.payload_rows()
    );
}

#[test]
fn exponents_and_the_matrix_that_they_stand_for_give_the_same_rows() {
    let exponents = [
        [0, 3, -1, 6, 2, 0],
        [5, -1, 1, 0, 4, 0],
        [-1, 2, 4, 1, -1, 3],
    ];
    let mut table = String::new();
    let mut entries = Vec::new();
    for (block_row, shifts) in exponents.iter().enumerate() {
        table += &format!("{shifts:?}\n").replace(['[', ']', ','], "");
        for (block, &shift) in shifts.iter().enumerate().filter(|(_, shift)| **shift >= 0) {
            for i in 0..7 {
                let column = 7 * block + (i + shift as usize) % 7;
                entries.push(format!("{} {} 1\n", 7 * block_row + i + 1, column + 1));
            }
        }
    }
    let banner = "%%MatrixMarket matrix coordinate integer general";
    let market = format!("{banner}\n21 42 {}\n{}", entries.len(), entries.concat());
    let play = |command: &str, code: &str| {
        let scenario = format!("code = '{code}'\nslots = 7\nrounds = 10\nplanner = 'cheapest'");
        Launch::new(&format!("{command} study/s.toml"))
            .with("study/s.toml", scenario)
            .with("study/table.txt", &table)
            .with("study/h.qc", format!("6 3 7\n\n{table}\n0 1 1 1 1 1\n"))
            .with("study/h.mtx", &market)
            .succeed()
    };
    let expected = play("run", "parity:h.mtx").payload_rows();
    assert_eq!(play("simulate", "qc:7:table.txt").payload_rows(), expected);
    let flagged = play("simulate", "qc:h.qc");
    assert_eq!(flagged.payload_rows(), expected);
    assert!(
        flagged.stdout.contains("flags 1 of 6"),
        "{}",
        flagged.stdout
    );

    let row = flagged.csv("repairs.csv").remove(0);
    let explain = format!(
        "explain result --round {} --slot {}",
        &row["round"], &row["slot"]
    );
    let longer = flagged
        .then(&explain)
        .succeed()
        .then("simulate --resume --rounds 12")
        .succeed();
    assert_eq!(longer.figure("rounds"), 12.0);
}
