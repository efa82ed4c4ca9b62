//! Sweeps over prices, and prices for single links.

use crate::programs::{Launch, number, run};

#[test]
fn points_that_differ_only_in_price_share_a_run_unless_the_planner_reads_prices() {
    let done =
        run("run --code rs:4,2 --planner paper,cheapest --cost-bs 1:3:2 --rounds 5 --delta 0.7");
    assert_eq!(
        done.points()
            .iter()
            .map(|point| number(&point["run"]))
            .collect::<Vec<_>>(),
        [0.0, 0.0, 2.0, 3.0]
    );
    assert_eq!(done.points()[0]["wire"], done.points()[1]["wire"]);
    for row in done.csv("repairs.csv") {
        let price = number(&done.points()[row.number("point") as usize]["cost_bs"]);
        assert_eq!(
            row.number("cost"),
            row.number("d2d_bytes") + price * row.number("bs_bytes")
        );
    }
}

#[test]
fn link_prices_steer_the_cheapest_planner_and_price_the_meters() {
    let words = "run --code rs:6,2 --planner paper,cheapest --rounds 15 --delta 0.3";
    let done = run(&format!(
        "{words} --group near=0-2 --group far=3-5 --link-price near:far=7 \
         --link-price 5:bs=2.5 --link-price 1>0=0.5"
    ));
    let price = |slot: usize, source: Option<usize>| match (slot, source) {
        (5, None) => 2.5,
        (_, None) => 12.0,
        (0, Some(1)) => 0.5,
        (_, Some(source)) if (slot < 3) == (source < 3) => 1.0,
        (_, Some(_)) => 7.0,
    };
    for row in done.csv("transfers.csv") {
        assert_eq!(
            row.number("cost"),
            price(row.number("slot") as usize, row["source"].parse().ok())
                * row.number("payload_bytes")
        );
    }
    let repairs = done.csv("repairs.csv");
    let (paper, cheapest) = repairs.split_at(repairs.len() / 2);
    assert!(
        paper
            .iter()
            .zip(cheapest)
            .all(|(paper, cheapest)| cheapest.number("cost") <= paper.number("cost"))
    );
    assert!(
        paper
            .iter()
            .zip(cheapest)
            .any(|(paper, cheapest)| cheapest.number("cost") < paper.number("cost"))
    );
    assert!(
        done.point()["model"]["cost"].is_null()
            && done.point()["notes"]
                .to_string()
                .contains("the cost formula does not apply")
    );
    assert!(done.path("result/plots/link-cost-1.svg").exists());

    let line = |slot: usize| {
        (0..6)
            .map(Some)
            .chain([None])
            .map(|source| price(slot, source).to_string())
            .collect::<Vec<_>>()
            .join(";")
    };
    let matrix = (0..6)
        .map(line)
        .collect::<Vec<_>>()
        .join("\r\n")
        .replace('.', ",");
    let from_file = Launch::new(&format!("{words} --price-matrix prices.csv"))
        .with("prices.csv", matrix)
        .succeed();
    assert_eq!(from_file.payload_rows(), done.payload_rows());
}
