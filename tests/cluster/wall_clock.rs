//! Real processes whose transfers take time. No test here depends on how fast the machine is.

use rustix::process::Signal;

use crate::attach::{cell, listen};
use crate::programs::{
    Done, Launch, children, eventually, living, number, random_bytes, run, signal,
};
use crate::resuming::stop_after;

/// A repair takes about a fifth of a stay.
const CELL: &str = "--code rs:6,3 --devices 20 --time-unit 1s --patience 0.2 \
                    --d2d-link rate=4Mbit --bs-link rate=8Mbit";

/// Returns how many attempts lost their newcomer, and how many lost a helper.
fn check_attempts(done: &Done) -> (usize, usize) {
    assert_eq!(done.point()["validation"]["exact"], true);
    let rows = done.csv("repairs.csv");
    let mut counts = (0, 0);
    for row in &rows {
        let bytes = row.number("d2d_bytes") + row.number("bs_bytes");
        assert!(
            row.number("time") <= row.number("start") && row.number("start") <= row.number("end")
        );
        if &row["outcome"] == "left" {
            assert_eq!(row.number("wasted_bytes"), bytes);
            counts.0 += 1;
        } else {
            assert!(bytes - row.number("wasted_bytes") >= done.figure("symbol_bytes"));
            counts.1 += usize::from(row["incidents"].contains("helper"));
        }
    }
    assert_eq!(done.figure("left"), counts.0 as f64);
    assert_eq!(done.figure("verified"), (rows.len() - counts.0) as f64);
    counts
}

#[test]
fn devices_leave_in_mid_transfer_and_every_byte_is_accounted_for() {
    let file = random_bytes(300_000);
    let words =
        format!("run {CELL} --file f --recover back --delta 0.1 --rounds 120 --request-rate 0.05");
    let mut running = Launch::new(&words).with("f", &file).start();
    running.wait_for_repairs(5);
    let started = children(running.child.id());
    let done = running.finish().with_status(0);
    let (left, lost_helper) = check_attempts(&done);
    assert!(left > 0 && lost_helper > 0 && done.total("wasted") > 0.0);
    // Even a helper that has left has confirmed its bytes.
    assert_eq!(done.point()["validation"]["unconfirmed_links"], 0);
    assert_eq!(done.point()["failed_rounds"], 0);
    assert!(number(&done.point()["downloads"]["verified"]) > 0.0);
    assert!(done.read("back") == file);
    assert!(started.iter().all(|(pid, _)| living(*pid).is_none()));
}

#[test]
fn newcomers_cooperate_in_range_and_with_many_stripes() {
    let done = run(
        "run --code rs:6,3 --code msr:6,3,5 --cooperation together --threshold 2 --delta 0 --rounds 25 \
         --size 1500kB --devices 20 --area 50x50 --range 45 --time-unit 1s --patience 0.2 \
         --d2d-link rate=30Mbit --bs-link rate=30Mbit",
    );
    for point in done.points() {
        assert_eq!(point["validation"]["exact"], true);
        assert!(number(&point["verified"]) > 0.0 && number(&point["disturbed"]) > 0.0);
    }
}

#[test]
fn a_device_that_comes_back_serves_its_bytes_again() {
    let trace = "device,arrival,departure\na,0,0.2\na,0.6,99\nb,0,1.5\nc,0,99\nd,1,99\n";
    let words = "run --code rs:3,2 --trace t.csv --keep-data --delta 1 --rounds 2 --time-unit 200ms \
                 --size 20kB";
    let done = Launch::new(words).with("t.csv", trace).succeed();
    assert_eq!(
        (done.figure("returns"), done.figure("verified")),
        (1.0, 1.0)
    );
    assert_eq!(number(&done.point()["payload"]["d2d"]), 20_000.0);
}

#[test]
fn injected_faults_are_accounted_for_and_a_wrong_meter_fails_the_run() {
    let faults =
        "--kill-during-repair 0.2 --corrupt-during-repair 0.3 --partition-during-repair 0.1";
    let done = run(&format!(
        "run {CELL} --size 60kB --delta 0.2 --rounds 40 {faults} --recover back"
    ));
    check_attempts(&done);
    let rows = done.csv("repairs.csv");
    assert!(
        rows.iter()
            .any(|row| row["incidents"].contains("wrong bytes"))
    );
    assert!(done.figure("failed_rounds") > 0.0);

    let words = format!("run {CELL} --size 6kB --rounds 200 --miscount-during-repair 1");
    let failed = Launch::new(&words).start().finish().with_status(1);
    assert!(failed.stderr.contains("exact check"), "{}", failed.stderr);
}

#[test]
fn a_run_that_was_stopped_keeps_its_attempts_and_goes_on() {
    for (ending, delta) in [(Signal::INT, 0.1), (Signal::KILL, 0.0)] {
        let words = format!("run {CELL} --size 150kB --delta {delta} --rounds 50");
        let stopped = stop_after(Launch::new(&words), 12, ending);
        let mut kept = stopped.payload_rows();
        // A kill may leave rows of a round that has no row of its own yet.
        kept.retain(|row| row.split(',').nth(1).unwrap().parse::<u32>().unwrap() <= 12);
        let done = stopped.then("run --resume").succeed();
        check_attempts(&done);
        assert!(!kept.is_empty() && done.payload_rows().starts_with(&kept));
        assert_eq!((done.figure("rounds"), done.figure("resumes")), (50.0, 1.0));
    }
}

#[test]
fn it_says_when_the_machine_cannot_keep_up() {
    // No machine starts a process in a hundredth of this stay.
    let done = run("run --code rs:6,3 --size 3kB --time-unit 2ms --delta 0 --rounds 300");
    assert!(
        done.prose().contains("could not keep up"),
        "{}",
        done.stdout
    );
    assert!(number(&done.point()["late_ms"]["max"]) > 0.0);
}

#[test]
fn a_base_station_that_dies_is_replaced() {
    let words = "run --code rep:1 --devices 9 --size 100kB --time-unit 500ms --delta 0 --rounds 30 \
                 --patience 0.1 --bs-link rate=8Mbit --departure-rate 0.5";
    let mut running = Launch::new(words).start();
    running.wait_for_repairs(1);
    let is_station = |(_, name): &(u32, String)| name.starts_with("cellcache-base");
    let find = || children(running.child.id()).into_iter().find(is_station);
    signal(eventually("there is a base station", find).0, Signal::KILL);
    let done = running.finish().with_status(0);
    check_attempts(&done);
    assert_eq!(done.figure("base_station_restarts"), 1.0);
}

#[test]
fn attached_nodes_follow_the_wall_clock() {
    let made = run("certs keys");
    let certs = made.path("keys");
    let words = format!("{CELL} --size 150kB --delta 0.2 --rounds 30 --request-rate 0.03");
    let (running, port) = listen("127.0.0.1:0", &certs, &words);
    let _programs = cell(&format!("127.0.0.1:{port}"), &certs, 8);
    let done = running.finish().with_status(0);
    check_attempts(&done);
    assert!(done.figure("verified") > 0.0);
    assert_eq!(done.point()["validation"]["unconfirmed_links"], 0);
}
