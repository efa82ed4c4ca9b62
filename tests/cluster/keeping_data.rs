//! Devices that come back with their data.

use crate::programs::{Done, Launch, number};

/// The holders are a and b. Within round 1, a is away from 0.2 to 0.6 and b from 0.4 to 0.7. In round
/// 2, b leaves, and a is the only helper of c. Then b comes back too late.
const TRACE: &str =
    "device,arrival,departure\na,0,0.2\nb,0,0.4\na,0.6,\nb,0.7,1.5\nc,0.9,\nb,2.5,\nz,8,9\n";

fn play(words: &str) -> Done {
    let words = format!("{words} --code rep:2 --trace t.csv --delta 1 --size 5000");
    Launch::new(&words).with("t.csv", TRACE).succeed()
}

#[test]
fn a_node_that_comes_back_serves_the_bytes_that_it_had() {
    for words in ["simulate", "run --recover copy", "run --departure wipe"] {
        let done = play(&format!("{words} --keep-data --rounds 3"));
        let [repair] = &done.csv("repairs.csv")[..] else {
            panic!("{:?}", done.payload_rows())
        };
        assert_eq!([&repair["round"], &repair["device"]], ["2", "c"]);
        assert_eq!([&repair["d2d_bytes"], &repair["bs_bytes"]], ["5000", "0"]);
        let point = done.point();
        assert!(point["returns"] == 2 && point["outages"] == 1, "{point}");
        assert!((number(&point["unavailable"]["mean"]) - 0.2 / 3.0).abs() < 1e-12);
        assert!(point["failed_rounds"].as_u64().unwrap_or(0) == 0 && point["model"].is_null());
    }
    let without = play("simulate --rounds 1");
    assert_eq!(without.total("planned"), 10_000.0);
}

#[test]
fn a_device_that_is_away_during_a_resume_comes_back_with_its_data() {
    // Under this threshold the slot of b waits, so b is back in time.
    let first = play("run --keep-data --threshold 2 --rounds 2");
    let done = first
        .then("run --resume --out result --rounds 3 --recover copy")
        .succeed();
    let point = done.point();
    assert!(
        point["returns"] == 3 && point["repairs"] == 0 && point["failed_rounds"] == 0,
        "{point}"
    );
    assert_eq!(done.csv("rounds.csv")[2]["lost_slots"], *"");
}

#[test]
fn on_many_short_absences_real_nodes_give_the_simulated_rows() {
    let mut trace = String::from("device,arrival,departure\n");
    for device in 0..12 {
        for stay in 0..8 {
            let arrival = stay * (17 + device);
            trace += &format!(
                "d{device},{arrival},{}\n",
                arrival + 14 + device - (stay + device) % 5
            );
        }
    }
    let cell = "--code rs:6,3 --trace t.csv --delta 3 --threshold 2 --rounds 30 --request-rate 0.02 \
                --keep-data=false,true --size 6000";
    let play = |words: &str| {
        Launch::new(&format!("{words} {cell}"))
            .with("t.csv", &trace)
            .succeed()
    };
    let simulated = play("simulate");
    let [empty, kept] = simulated.points() else {
        panic!("{}", simulated.stdout)
    };
    assert!(number(&kept["repairs"]) > 0.0 && number(&kept["repairs"]) < number(&empty["repairs"]));
    for words in ["run", "run --departure wipe"] {
        let real = play(words);
        assert_eq!(real.payload_rows(), simulated.payload_rows());
        assert_eq!(real.untimed_rounds(), simulated.untimed_rounds());
    }
}

#[test]
fn random_churn_has_no_device_that_comes_back() {
    let done = Launch::new("simulate --keep-data").start().finish();
    assert!(done.with_status(2).stderr.contains("needs a trace"));
}
