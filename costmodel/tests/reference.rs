//! The formulas against values from an independent implementation.

use cellcache_costmodel::{Family, Model, Prices, Risk, Schedule, Traffic};

fn model(code: &str, slots: usize) -> Model {
    let (family, numbers) = code.split_once(':').unwrap();
    let numbers: Vec<usize> = numbers
        .split(',')
        .map(|number| number.parse().unwrap())
        .collect();
    let n = numbers[0];
    let k = numbers[1];
    let family = match family {
        "rs" => Family::Rs,
        "mbr" => Family::Mbr { d: numbers[2] },
        "msr" => Family::Msr { d: numbers[2] },
        "msr-hr" => Family::MsrHighRate,
        _ => Family::Ldpc {
            dv: 2,
            dc: 2 * n / (n - k),
        },
    };
    Model {
        family,
        n,
        k,
        slots,
    }
}

fn rows(text: &str) -> Vec<(String, usize, f64, f64, f64)> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn expectations_match_to_five_digits() {
    let rows = rows(include_str!("fixtures/expected_cost.csv"));
    assert_eq!(rows.len(), 99);
    for (code, slots, delta, d2d, bs) in rows {
        assert_five_digits(model(&code, slots).expected(1.0, delta), d2d, bs);
    }
}

#[test]
fn single_repairs_match_exactly() {
    let rows = rows(include_str!(
        "../../codes/tests/fixtures/repair_symbols.csv"
    ));
    assert_eq!(rows.len(), 165);
    for (code, slots, lost, d2d, bs) in rows {
        let ours = model(&code, slots).repair(lost as usize, true);
        assert_eq!((ours.d2d, ours.bs), (d2d, bs), "{code} with {lost} lost");
    }
}

#[test]
fn extreme_churn_has_the_obvious_cost() {
    let rs = model("rs:24,12", 24);
    assert_eq!(rs.expected(0.0, 0.2).cost(1.0, 12.0), 0.0);
    assert!((rs.expected(1e9, 1e9).cost(1.0, 7.0) - 7.0).abs() < 1e-6);
    assert_eq!(rs.expected(1.0, 0.0).d2d, 12.0);
    assert!(
        model("ldpc:4024,3018", 4024)
            .expected(1.0, 0.5)
            .bs
            .is_finite()
    );
}

#[test]
fn undecodable_shares_match_to_five_digits() {
    let mut reader = csv::Reader::from_reader(include_str!("fixtures/undecodable.csv").as_bytes());
    let rows: Vec<(String, usize, f64, f64)> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 45);
    for (code, slots, delta, share) in rows {
        let ours = model(&code, slots).undecodable(1.0, delta).unwrap();
        assert!(
            (ours - share).abs() <= 1e-5 * share,
            "{code} {delta}: {ours}"
        );
    }
    assert_eq!(model("ldpc:908,454", 24).undecodable(1.0, 0.2), None);
    assert_eq!(
        ["rs:4,4", "rs:4,3"].map(|code| model(code, 4).undecodable(1.0, 0.0)),
        [Some(1.0), Some(0.0)]
    );
}

#[test]
fn traffic_per_unit_of_time_counts_every_repair() {
    // Each of 24 slots is lost at rate 2, and repaired from 12 symbols.
    let rs = model("rs:24,12", 24);
    assert_eq!(rs.per_unit_time(2.0, 0.0).d2d, 576.0);
    assert!((rs.per_unit_time(2.0, 1e-7).d2d - 576.0).abs() < 1e-3);
    // Every slot is lost in every round, and bought whole.
    assert!((rs.per_unit_time(2.0, 100.0).bs - 0.24).abs() < 1e-9);
}

fn assert_five_digits(ours: Traffic, d2d: f64, bs: f64) {
    let is_near = |ours: f64, theirs: f64| (ours - theirs).abs() <= 1e-5 * theirs;
    assert!(
        is_near(ours.d2d, d2d) && is_near(ours.bs, bs),
        "{ours:?} against {d2d}, {bs}"
    );
}

#[test]
fn chains_match_to_five_digits() {
    let rows = rows(include_str!("fixtures/chain.csv"));
    assert_eq!(rows.len(), 45);
    for (code, slots, delta, d2d, bs) in rows {
        let packets: Vec<usize> = (0..slots).collect();
        assert_five_digits(
            model(&code, slots).chain(&packets).expected(1.0, delta),
            d2d,
            bs,
        );
    }
}

#[test]
fn reed_solomon_together_matches_to_five_digits() {
    let mut reader = csv::Reader::from_reader(include_str!("fixtures/rs_together.csv").as_bytes());
    let rows: Vec<(String, usize, f64, f64, f64, f64)> =
        reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 18);
    for (code, slots, delta, price, d2d, bs) in rows {
        for prices in [
            None,
            Some(Prices {
                d2d: 1.0,
                bs: price,
            }),
        ] {
            let rounds = model(&code, slots).together(prices);
            assert_five_digits(rounds.expected(1.0, delta), d2d, bs);
        }
    }
}

#[test]
fn repairs_within_a_range_match_to_five_digits() {
    let mut reader = csv::Reader::from_reader(include_str!("fixtures/range.csv").as_bytes());
    let rows: Vec<(String, usize, f64, f64, f64, f64)> =
        reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 30);
    for (code, slots, delta, reach, d2d, bs) in rows {
        assert_five_digits(
            model(&code, slots).in_range(reach).expected(1.0, delta),
            d2d,
            bs,
        );
    }
}

#[test]
fn outages_match_to_five_digits() {
    let mut reader = csv::Reader::from_reader(include_str!("fixtures/risk.csv").as_bytes());
    let rows: Vec<(String, f64, f64, f64)> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 16);
    for (code, delta, unavailable, mttdl) in rows {
        let code = match code.strip_prefix("rep:") {
            Some(copies) => format!("rs:{copies},1"),
            None => code,
        };
        let slots = model(&code, 1).n;
        let shares = model(&code, slots).undecodable_shares().unwrap();
        // At four times the rate, everything happens in a quarter of the time.
        for rate in [1.0, 4.0] {
            let risk = Risk::new(&shares, Schedule::new(rate, delta / rate, 1));
            assert!(
                (risk.unavailable / unavailable - 1.0).abs() < 1e-5,
                "{code}"
            );
            assert!((risk.mttdl * rate / mttdl - 1.0).abs() < 1e-5, "{code}");
        }
    }
}

#[test]
fn only_a_lack_of_devices_loses_a_file_that_is_repaired_at_once() {
    let two_copies = [0.0, 0.0, 1.0];
    let at_once = Schedule::new(1.0, 0.0, 1);
    assert_eq!(Risk::new(&two_copies, at_once).mttdl, f64::INFINITY);
    assert_eq!(
        Risk::new(&[0.0, 1.0], Schedule::new(2.0, 0.0, 1)).mttdl,
        0.5
    );
    // The file is out of reach exactly while the cell is empty, and arrivals end that at rate 3.
    let empty = (-3f64).exp();
    let risk = Risk::with_devices(&two_copies, at_once, 3.0);
    assert!((risk.unavailable - empty).abs() < 1e-12);
    assert!((risk.mttdl - (1.0 - empty) / (3.0 * empty)).abs() < 1e-9);
}

#[test]
fn a_code_far_too_large_for_its_cell_is_lost_at_once() {
    let shares = model("rs:200,100", 200).undecodable_shares().unwrap();
    for devices in [10.0, 20.0, 40.0] {
        let risk = Risk::with_devices(&shares, Schedule::new(1.0, 0.05, 1), devices);
        assert!(risk.unavailable > 0.999 && risk.mttdl < 0.05, "{risk:?}");
    }
}

#[test]
fn thresholds_match_to_five_digits() {
    let text = include_str!("fixtures/threshold.csv");
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    type Row = (String, String, f64, usize, f64, f64, f64, f64);
    let rows: Vec<Row> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 48);
    for (code, cooperation, delta, threshold, price, cost, unavailable, mttdl) in rows {
        let model = model(&code, 24);
        let rounds = match cooperation.as_str() {
            "alone" => model.alone(),
            "chain" => model.chain(&Vec::from_iter(0..24)),
            _ => model.together(None),
        };
        for rate in [1.0, 4.0] {
            let schedule = Schedule::new(rate, delta / rate, threshold);
            let symbols = rounds.per_unit_time_over(&schedule.repairs(24));
            let files = symbols.cost(1.0, price) / (12.0 * model.unit());
            let risk = Risk::new(&model.undecodable_shares().unwrap(), schedule);
            for (found, expected) in [
                (files / rate, cost),
                (risk.unavailable, unavailable),
                (risk.mttdl * rate, mttdl),
            ] {
                assert!(
                    found == expected || (found / expected - 1.0).abs() < 1e-5,
                    "{code} {cooperation} {schedule:?}: {found} is not {expected}"
                );
            }
        }
    }
}
