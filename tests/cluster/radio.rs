//! A cell with distances: range, movement, contacts and shared capacity.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::programs::{Done, Launch, Row, number, random_bytes, run};

const FIELD: &str = "--area 100x60 --range 35 --mobility waypoint:40,0.2 --devices 30 --delta 0.4";

fn slots(list: &str) -> BTreeSet<&str> {
    list.split_whitespace().collect()
}

/// Checks every transfer, its price and every list of unreachable slots against the positions.
/// Returns how many transfers came from another newcomer.
fn check_against_positions(done: &Done, range: f64, path_loss: f64) -> usize {
    let key = |row: &Row, slot: &str| {
        (
            row["point"].to_string(),
            row["round"].to_string(),
            slot.to_string(),
        )
    };
    let mut places = BTreeMap::new();
    for row in done.csv("positions.csv") {
        places.insert(key(&row, &row["slot"]), (row.number("x"), row.number("y")));
    }
    let distance = |row: &Row, other: &str| {
        let (own, other) = (places[&key(row, &row["slot"])], places[&key(row, other)]);
        (own.0 - other.0).hypot(own.1 - other.1)
    };
    let mut lost = BTreeMap::new();
    for row in done.csv("repairs.csv") {
        let point = &done.points()[row.number("point") as usize];
        let all: Vec<String> = (0..number(&point["slots"]) as u32)
            .map(|it| it.to_string())
            .collect();
        let live = all
            .iter()
            .map(String::as_str)
            .filter(|it| !slots(&row["lost_slots"]).contains(it));
        let far: BTreeSet<&str> = live.filter(|it| distance(&row, it) > range).collect();
        assert_eq!(slots(&row["unreachable_slots"]), far);
        lost.insert(key(&row, &row["slot"]), row["lost_slots"].to_string());
    }
    let mut from_newcomers = 0;
    for row in done
        .csv("transfers.csv")
        .iter()
        .filter(|it| &it["source"] != "bs")
    {
        let share = distance(row, &row["source"]) / range;
        assert!(share <= 1.0 && (row.number("price") - share.powf(path_loss)).abs() < 1e-9);
        from_newcomers +=
            usize::from(slots(&lost[&key(row, &row["slot"])]).contains(&row["source"]));
    }
    from_newcomers
}

#[test]
fn no_byte_crosses_a_link_that_is_out_of_range() {
    let words = format!(
        "--code rs:8,3 --code mbr:8,3,5 --code ldpc:28,14 --planner paper,cheapest {FIELD} \
         --cooperation alone,chain,together --path-loss 2 --request-rate 0.05 --rounds 4 \
         --departure wipe --file in"
    );
    let file = random_bytes(9001);
    let launch = |command: &str| Launch::new(&format!("{command} {words}")).with("in", &file);
    let real = launch("run --recover copy").succeed();
    let simulated = launch("simulate").succeed();
    assert!(real.read("copy") == file);
    assert_eq!(real.payload_rows(), simulated.payload_rows());
    assert_eq!(real.csv("holders.csv"), simulated.csv("holders.csv"));
    let costs =
        |done: &Done| Vec::from_iter(done.csv("downloads.csv").iter().map(|it| it.number("cost")));
    assert!(costs(&real).len() > 10 && costs(&real) == costs(&simulated));
    assert!(check_against_positions(&real, 35.0, 2.0) > 10);
    let total = |name| {
        real.csv(name)
            .iter()
            .map(|it| it.number("cost"))
            .sum::<f64>()
    };
    assert!((total("links.csv") / total("repairs.csv") - 1.0).abs() < 1e-9);
}

#[test]
fn a_dead_newcomer_is_replaced_by_a_device_in_another_place() {
    let done = run(&format!(
        "run --code rs:7,3 --cooperation alone,together --planner cheapest {FIELD} --rounds 6 \
         --kill-during-repair 0.4 --patience 0.4 --recover copy"
    ));
    let holders = done.csv("holders.csv");
    let repairs = done.csv("repairs.csv");
    assert!(holders.len() > 14 + repairs.len());
    for row in &repairs {
        let is_same = |it: &&Row| {
            ["point", "round", "slot"]
                .iter()
                .all(|&key| it[key] == row[key])
        };
        assert_eq!(
            holders.iter().rfind(is_same).unwrap()["device"],
            row["device"]
        );
    }
    let positions = done.csv("positions.csv");
    for row in repairs
        .iter()
        .filter(|it| it["incidents"].contains("newcomer died"))
    {
        let place = |slot: &str| {
            let is_it = |it: &&Row| {
                it["point"] == row["point"] && it["round"] == row["round"] && it["slot"] == *slot
            };
            positions
                .iter()
                .find(is_it)
                .map(|it| (it.number("x"), it.number("y")))
                .unwrap()
        };
        let own = place(&row["slot"]);
        for other in slots(&row["unreachable_slots"]).into_iter().map(place) {
            assert!((own.0 - other.0).hypot(own.1 - other.1) > 35.0);
        }
    }
}

#[test]
fn a_range_that_covers_the_area_changes_no_row() {
    let words = "simulate --code msr:7,3,5 --planner cheapest --cooperation alone,together --delta 0,0.5 \
                 --request-rate 0.03 --rounds 30";
    let plain = run(words);
    for more in ["--mobility direction:9", "--newcomer connected --wrap"] {
        let placed = run(&format!("{words} --area 30x40 --range 50 {more}"));
        for name in [
            "repairs.csv",
            "downloads.csv",
            "transfers.csv",
            "holders.csv",
        ] {
            assert_eq!(placed.csv(name), plain.csv(name), "{name}");
        }
    }
}

#[test]
fn the_intervals_of_still_devices_hold_the_model() {
    let done = run(
        "simulate --code mbr:8,4,6 --area 100x100 --wrap --range 45 --devices 30 --delta 0.1 \
         --seed 1:200 --no-transfers",
    );
    let is_within = |point: &&serde_json::Value| point["validation"]["statistical"] == "within";
    let held = done.points().iter().filter(is_within).count();
    assert!((180..200).contains(&held), "{held}");
    let unbounded = run("model --code mbr:8,4,6 --area 100x100 --range 45");
    assert!(unbounded.point()["model"].is_null());
}

#[test]
fn a_connected_newcomer_reaches_the_most() {
    let done = run(&format!(
        "simulate --code rs:8,3 {FIELD} --newcomer connected --rounds 30"
    ));
    check_against_positions(&done, 35.0, 0.0);
    let positions = done.csv("positions.csv");
    for row in done.csv("repairs.csv") {
        let now = || positions.iter().filter(|it| it["round"] == row["round"]);
        let is_live =
            |it: &&Row| !it["slot"].is_empty() && !slots(&row["lost_slots"]).contains(&it["slot"]);
        for empty in now().filter(|it| it["slot"].is_empty()) {
            let gap = |it: &Row, axis| it.number(axis) - empty.number(axis);
            let missed = now()
                .filter(is_live)
                .filter(|it| gap(it, "x").hypot(gap(it, "y")) > 35.0);
            assert!(missed.count() >= slots(&row["unreachable_slots"]).len());
        }
    }
}

#[test]
fn a_cell_with_distances_resumes_is_drawn_small_and_is_explained() {
    let words = format!("simulate --code rs:8,3 --planner cheapest {FIELD}");
    let whole = run(&format!("{words} --path-loss 3 --rounds 3000"));
    let begun = run(&format!("{words} --path-loss 3 --rounds 170"));
    let resumed = begun.then("simulate --resume --rounds 3000").succeed();
    for name in ["repairs", "holders", "positions", "links"].map(|it| format!("result/{it}.csv")) {
        assert!(resumed.read(&name) == whole.read(&name), "{name}");
    }
    let page = String::from_utf8(whole.read("result/report.html")).unwrap();
    assert!(page.contains("Round 3000, repairs") && page.len() < 400_000);

    let done = run(&format!("{words} --rounds 9"));
    let rows = done.csv("repairs.csv");
    let row = rows
        .iter()
        .find(|it| !it["unreachable_slots"].is_empty())
        .unwrap();
    let explain = format!(
        "explain result --round {} --slot {}",
        &row["round"], &row["slot"]
    );
    assert!(done.then(&explain).succeed().stdout.contains("reach"));
}

/// Device d walks along a line from time 3d, for 40 seconds.
fn fixes() -> impl Iterator<Item = (u32, u32, f64, f64)> {
    let walk = |device: u32| {
        (0..=4).map(move |step| {
            (
                3 * device + 10 * step,
                device,
                7.5 * f64::from(step),
                f64::from(device * 7 % 20),
            )
        })
    };
    (0..40).flat_map(walk)
}

#[test]
fn one_walk_gives_the_same_rows_in_each_format() {
    let mut table = String::from("device;x;y;time\n");
    let mut one = String::from("0 1 0 1 0 1\n");
    let mut ns2 = String::new();
    let mut sumo = String::from("<fcd-export>\n");
    for (time, device, x, y) in fixes() {
        writeln!(table, "{device};{x};{y};{time}").unwrap();
        writeln!(one, "{time} {device} {x} {y}").unwrap();
        // SUMO's export places a vehicle when it first appears.
        if time == 3 * device {
            writeln!(
                ns2,
                "$node_({device}) set X_ {x}\n$node_({device}) set Y_ {y}"
            )
            .unwrap();
        }
        writeln!(ns2, "$ns_ at {time} \"$node_({device}) setdest {x} {y} 1\"").unwrap();
        writeln!(
            sumo,
            "<timestep time='{time}'><person id='{device}' x='{x}' y='{y}'/></timestep>"
        )
        .unwrap();
    }
    let words =
        "--code rs:6,3 --movement walk --range 14 --delta 5 --request-rate 0.01 --rounds 20";
    let launch = |command: &str, bytes: &[u8]| {
        Launch::new(&format!("{command} {words}"))
            .with("walk", bytes)
            .succeed()
    };
    let expected = launch("simulate", table.replace('.', ",").as_bytes());
    assert!(expected.summary["notes"].to_string().contains("40 devices"));
    assert!(
        check_against_positions(&expected, 14.0, 0.0) == 0 && expected.figure("repairs") > 10.0
    );
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut packed, one.as_bytes()).unwrap();
    for (command, bytes) in [
        ("simulate", packed.finish().unwrap()),
        ("simulate --format sumo", ns2.into()),
        ("simulate", (sumo + "</fcd-export>").into()),
    ] {
        let done = launch(command, &bytes);
        for name in ["repairs.csv", "downloads.csv", "holders.csv"] {
            assert_eq!(done.csv(name), expected.csv(name), "{name}");
        }
    }
    let real = launch("run --recover copy --departure wipe", one.as_bytes());
    assert_eq!(real.payload_rows(), expected.payload_rows());
}

#[test]
fn contacts_say_who_is_reached_and_names_stay_text() {
    // "d" gets its slot at time 270, having last met the other holder at 220.
    let contacts = "20\ta\tb\n100\tb\t=c,1\n220\t=c,1\td\n400\t=c,1\td\n";
    let words = "run --code rep:2 --contacts met --delta 90 --contact-window 60 --rounds 3";
    let done = Launch::new(words).with("met", contacts).succeed();
    let rows = done.csv("repairs.csv");
    let seen = rows
        .iter()
        .map(|it| (&it["device"], it.number("bs_bytes") > 0.0));
    assert_eq!(Vec::from_iter(seen), [("'=c,1", false), ("d", false)]);
    let narrow = words
        .replace("window 60", "window 50")
        .replace("run", "simulate");
    let rows = Launch::new(&narrow)
        .with("met", contacts)
        .succeed()
        .csv("repairs.csv");
    assert!(rows[1].number("bs_bytes") > 0.0 && slots(&rows[1]["unreachable_slots"]).len() == 1);
    assert_eq!(done.csv("holders.csv").len(), 4);
}

/// Four devices meet between the times 100 and 1,200, in the order of columns of the Haggle traces.
const INTERVALS: &str = "1 2 100 160 1 0\n1 3 400 700 1 0\n2 3 250 900 1 0\n2 4 500 520 1 0\n\
                         3 4 800 1000 1 0\n4 1 950 1200 1 0\n";

#[test]
fn what_was_read_is_said_before_the_rounds_and_stays_in_a_crowded_output() {
    let words = "simulate --code rep:2 --code rs:3,2 --contacts met --delta 10,20,50 --rounds 5 \
                 --contact-window 1:9:1 --cost-bs 4,8 --request-rate 0.01 --precision 1%";
    let done = Launch::new(words).with("met", INTERVALS).succeed();
    let read = "4 devices in 4 stays, at most 4 at once, from time 100 to 1,200";
    let first_line = done.stderr.lines().next().unwrap();
    assert!(first_line.contains(read), "{}", done.stderr);
    assert!(done.prose().contains(read), "{}", done.stdout);
    assert!(done.stdout.contains("did not fit") && done.stdout.lines().count() <= 40);
}

#[test]
fn rounds_of_two_readings_of_a_file_are_not_mixed() {
    let words = "simulate --code rep:2 --contacts met --delta 10 --rounds 5";
    let first = Launch::new(words).with("met", INTERVALS).succeed();
    let longer = first.then("simulate --resume --rounds 6").succeed();
    // An earlier release took the file for one of ten devices.
    let summary = String::from_utf8(longer.read("result/summary.json")).unwrap();
    let misread = summary.replace("4 devices in", "10 devices in");
    std::fs::write(longer.path("result/summary.json"), misread).unwrap();
    let refused = longer.then("simulate --resume --rounds 7");
    let refused = refused.start().finish().with_status(2);
    assert!(
        refused.stderr.contains("two readings"),
        "{}",
        refused.stderr
    );
}

#[test]
fn a_height_that_could_matter_is_refused_until_it_is_left_out() {
    let floors = "t,id,x,y,z\n0,a,0,0,1\n9,a,5,0,1\n0,b,0,1,31\n9,b,5,1,31\n";
    let launch = |flags: &str| {
        let words = format!("simulate --code rep:2 --movement f --delta 1 --rounds 2 {flags}");
        Launch::new(&words).with("f", floors)
    };
    let refused = launch("--range 20").start().finish().with_status(2);
    assert!(refused.stderr.contains("z spans 30"), "{}", refused.stderr);
    for flags in ["--range 200", "--range 20 --columns t,id,x,y,_"] {
        let notes = launch(flags).succeed().summary["notes"].to_string();
        assert!(notes.contains("Columns left out"), "{notes}");
    }
}

#[test]
fn a_shared_capacity_leaves_the_payload_as_it_was() {
    let words = "--code rs:6,3 --delta 1 --rounds 2 --size 90000";
    let shaped = run(&format!(
        "run {words} --bs-link capacity=8Mbit --d2d-link capacity=8Mbit,delay=1ms"
    ));
    assert_eq!(
        shaped.payload_rows(),
        run(&format!("simulate {words}")).payload_rows()
    );
    assert_eq!(shaped.figure("disturbed"), 0.0);
}

#[test]
fn a_setting_that_lacks_another_is_refused_with_the_fix() {
    for (flags, fix) in [
        ("--range 5", "needs area or movement"),
        ("--area 9x9 --path-loss 2", "needs range"),
        ("--area 9", "as in 200x100"),
        ("--area 9x9 --mobility walk", "waypoint:SPEED"),
        ("--area 9x9 --mobility waypoint:1e9", "lower the speed"),
        ("--contacts f --range 3", "no distances"),
        ("--movement f --columns time,x,y", "device,time,_,x,y"),
        ("--contacts f --columns time,a", "a,b,start,end"),
        ("--contact-window 0", "needs contacts"),
        ("--format haggle", "needs movement or contacts"),
        ("--contacts f --format excel", "sociopatterns or haggle"),
        (
            "--movement f --format ns2 --columns t,id,x,y",
            "leave out either",
        ),
        ("--bs-link capacity=20", "capacity=20Mbit"),
    ] {
        let done = Launch::new(&format!("run {flags}"))
            .start()
            .finish()
            .with_status(2);
        assert!(done.stderr.contains(fix), "{}", done.stderr);
    }
}
