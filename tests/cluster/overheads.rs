//! What `contact_bytes` and `round_bytes` add, and how well they stand for the wire.

use crate::programs::{Launch, number, run};

#[test]
fn overheads_add_to_the_total_and_leave_the_rows_alone() {
    let cell = "simulate --code rs:6,3 --delta 0.5 --rounds 4 --size 3000";
    let plain = run(cell);
    let priced = run(&format!("{cell} --contact-bytes 100 --round-bytes 10"));
    for name in ["rounds.csv", "repairs.csv", "transfers.csv"] {
        assert_eq!(plain.csv(name), priced.csv(name));
    }
    assert_eq!(
        plain.point()["per_lost_node"],
        priced.point()["per_lost_node"]
    );
    // Three repairs ask three devices each, and nine ask the base station, whose price is 12.
    let overhead = (100.0 * (9.0 + 9.0 * 12.0) + 4.0 * 10.0 * 12.0) / 2.0;
    let cost = &priced.point()["per_unit_time"];
    assert_eq!(number(&cost["overhead"]["mean"]), overhead);
    assert_eq!(number(&cost["total"]["mean"]), 58_500.0 + overhead);
}

#[test]
fn the_formulas_count_the_contacts_of_every_family() {
    let scenario = "cooperation = ['alone', 'chain']
        [[case]]
        code = ['rs:9,5', 'mbr:9,4,7', 'msr:9,4,8', 'msr-hr:8,6', 'clay:9,6,8', 'lrc:9,6,2']
        [[case]]
        code = ['rs:12,7', 'mbr:12,4,9', 'msr:12,4,9']
        slots = 6
        [[case]]
        code = 'rs:12,7'
        slots = [6, 12]
        cooperation = 'together'";
    let words = "simulate s.toml --delta 0.25 --threshold 2 --cost-bs 3 --devices 40 --rounds 2500 \
                 --contact-bytes 1000 --round-bytes 50 --no-transfers";
    let done = Launch::new(words).with("s.toml", scenario).succeed();
    assert_eq!(done.points().len(), 20);
    for point in done.points() {
        let measured = &point["per_unit_time"]["overhead"];
        let expected = number(&point["model"]["per_unit_time"]["overhead"]);
        let error = (number(&measured["mean"]) - expected).abs();
        assert!(
            error < 1.5 * number(&measured["ci95"]),
            "{expected}: {point}"
        );
    }
}

#[test]
fn cheapest_never_pays_more_than_the_base_station_would_take() {
    let cell = "--code rs:8,4 --code msr:8,4,7 --code mbr:8,4,6 --code ldpc:188,94 --slots 8 \
                --planner cheapest --size 40000 --cost-bs 3 --rounds 6 --delta 0.3";
    let priced = format!("{cell} --contact-bytes 20kB --cooperation alone,chain,together");
    let simulated = run(&format!("simulate {priced}"));
    let real = run(&format!("run {priced} --departure wipe"));
    assert_eq!(real.payload_rows(), simulated.payload_rows());

    // Returns how many rounds cost more than fetching each of their slots.
    let too_expensive = |done: &crate::programs::Done| {
        let mut rounds = done.csv("rounds.csv");
        rounds.retain(|row| {
            let point = &done.points()[row.number("point") as usize];
            let stored = number(&point["storage_overhead"]) * 40_100.0;
            let buying = row.number("repairs") * 3.0 * (1.03 * stored / 8.0 + 20_000.0);
            row.number("cost") + 20_000.0 * row.number("contact_price") > buying
        });
        rounds.len()
    };
    assert_eq!(too_expensive(&simulated), 0);
    assert!(too_expensive(&run(&format!("simulate {cell}"))) > 0);
}

#[test]
fn one_real_run_lets_the_simulator_predict_the_wire() {
    let calibration = run("run --code rs:24,12 --delta 0.1 --rounds 2");
    let contact_bytes = calibration.figure("wire_per_contact").round();
    // The notes and `advise` take a connection to cost this much.
    assert!(
        (contact_bytes / 4300.0 - 1.0).abs() < 0.2,
        "{contact_bytes}"
    );
    let cell = "--code rs:24,12 --code mbr:24,12,23 --code msr:24,12,23 --code ldpc:908,454 \
                --delta 0.1 --rounds 2 --size 128KiB,4MiB";
    let real = run(&format!("run {cell}"));
    let simulated = run(&format!("simulate {cell} --contact-bytes {contact_bytes}"));
    for (real, simulated) in real.points().iter().zip(simulated.points()) {
        let wire = number(&real["per_unit_time"]["wire"]["mean"]);
        let predicted = number(&simulated["per_unit_time"]["total"]["mean"]);
        assert!((predicted / wire - 1.0).abs() < 0.1, "{predicted}: {real}");
    }
}

#[test]
fn a_note_says_when_connections_would_matter() {
    for command in ["simulate", "model"] {
        for (flags, matters) in [
            ("", true),
            ("--size 4MiB", false),
            ("--contact-bytes 1", false),
        ] {
            let done = run(&format!("{command} --code rs:24,12 {flags}"));
            assert_eq!(
                done.prose().contains("would add over a tenth"),
                matters,
                "{command} {flags}"
            );
        }
    }
}

#[test]
fn a_cost_per_round_moves_the_answer_to_a_larger_delta() {
    let best = |flags: &str| {
        let done = run(&format!(
            "model --code mbr:24,12,23 --delta 0.001,0.05,0.5 {flags}"
        ));
        done.summary["recommended"][0]["points"][0].clone()
    };
    assert_eq!((best(""), best("--round-bytes 1kB")), (0.into(), 1.into()));
}

#[test]
fn the_printed_cost_and_the_plot_include_the_overheads() {
    let cell = "--code rs:6,3 --delta 0.25,0.5 --size 3000 --contact-bytes 9000 --round-bytes 500";
    let model = run(&format!("model {cell}"));
    let total =
        |point: &serde_json::Value| number(&point["model"]["per_unit_time"]["total"]) / 1024.0;
    for point in model.points() {
        let printed = format!(" {:.1} ", total(point));
        assert!(model.stdout.contains(&printed), "{printed}{}", model.stdout);
    }
    let simulated = run(&format!("simulate {cell} --rounds 2000"));
    let rows = simulated.csv("figures/rate-bs12.csv");
    assert_eq!(rows.len(), 2);
    for (row, point) in rows.iter().zip(simulated.points()) {
        assert!((row.number("rs_6_3_formula") / total(point) - 1.0).abs() < 0.001);
        assert!((row.number("rs_6_3") / total(point) - 1.0).abs() < 0.1);
    }
}

#[test]
fn the_fee_of_a_round_does_not_pass_for_a_precise_cost() {
    let done =
        run("simulate --code rs:6,3 --threshold 3 --delta 0.001 --round-bytes 1MB --precision 5%");
    let point = done.point();
    assert!(number(&point["rounds"]) - number(&point["empty_rounds"]) >= 15.0);
}
