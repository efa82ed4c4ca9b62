//! Failures in the middle of a run.

use rustix::process::Signal;

use crate::programs::{Done, Launch, Running, children, eventually, random_bytes, run, signal};

/// Runs with a fault, and checks that nothing is lost by it.
fn survive(words: &str, size: usize) -> Done {
    let file = random_bytes(size);
    let done = Launch::new(&format!(
        "run {words} --file in --recover copy --patience 0.4"
    ))
    .with("in", &file)
    .succeed();
    assert!(done.read("copy") == file);
    assert!(
        done.points()
            .iter()
            .all(|point| point["verified"] == point["repairs"] && point["disturbed"] != 0),
        "{}",
        done.stdout
    );
    done
}

#[test]
fn killed_helpers_and_newcomers_are_survived_by_every_code() {
    let codes =
        "--code rs:6,3 --code mbr:6,3,4 --code msr:6,3,5 --code msr-hr:8,6 --code ldpc:28,14";
    let done = survive(
        &format!("{codes} --rounds 4 --delta 0.4 --kill-during-repair 0.6 --d2d-link loss=2%"),
        300_000,
    );
    let repairs = done.csv("repairs.csv");
    for victim in ["helper", "newcomer died"] {
        let mut hit = repairs
            .iter()
            .filter(|row| row["incidents"].starts_with(victim));
        assert!(hit.any(|row| row.number("wasted_bytes") > 0.0), "{victim}");
    }
    assert!(
        repairs
            .iter()
            .all(|row| &row["disturbed"] == "true" || &row["wasted_bytes"] == "0")
    );
}

#[test]
fn a_newcomer_keeps_what_it_has_when_a_helper_fails() {
    // One stripe and many, for each way in which a helper can go quiet.
    for (fault, size) in [
        ("partition", 60_000),
        ("partition", 12_000_000),
        ("freeze", 60_000),
    ] {
        let done = survive(
            &format!("--code rs:8,6 --delta 0 --rounds 2 --{fault}-during-repair 1"),
            size,
        );
        for row in done.csv("repairs.csv") {
            assert!(
                row["incidents"].contains("no answer")
                    && row.number("wasted_bytes") < size as f64 / 6.0,
                "{row:?}"
            );
        }
    }
}

#[test]
fn wrong_bytes_are_traced_to_their_sender_and_never_stored() {
    for (words, size) in [
        ("--code rs:8,6 --code mbr:6,3,4 --code ldpc:28,14", 60_000),
        ("--code msr:6,3,4 --departure wipe", 9_000_000),
    ] {
        let done = survive(
            &format!("{words} --delta 0 --rounds 3 --corrupt-during-repair 1"),
            size,
        );
        assert!(
            done.csv("repairs.csv")
                .iter()
                .all(|row| row["incidents"].matches("wrong bytes").count() == 1)
        );
    }
}

fn child_named(running: &Running, name: &str) -> u32 {
    eventually(name, || {
        children(running.child.id())
            .into_iter()
            .find(|child| child.1.starts_with(name))
    })
    .0
}

#[test]
fn a_dead_base_station_is_restarted() {
    let mut running =
        Launch::new("run --code mbr:4,2,3 --rounds 60 --delta 0.8 --recover copy --patience 0.4")
            .start();
    running.wait_for_repairs(3);
    signal(child_named(&running, "cellcache-base"), Signal::KILL);
    let done = running.finish().with_status(0);
    assert_eq!(
        (
            done.figure("base_station_restarts"),
            done.figure("verified")
        ),
        (1.0, done.figure("repairs"))
    );
}

#[test]
fn a_node_that_is_stopped_from_outside_counts_as_a_departure() {
    let words = "run --code mbr:4,2,3 --departure wipe --rounds 600 --recover copy --patience 0.4";
    let mut running = Launch::new(words).start();
    running.wait_for_repairs(3);
    signal(child_named(&running, "cellcache-node"), Signal::STOP);
    let done = running.finish().with_status(0);
    assert_eq!(
        (done.figure("rounds"), done.figure("verified")),
        (600.0, done.figure("repairs"))
    );
}

#[test]
fn a_node_that_is_killed_from_outside_is_logged_once_and_an_injected_death_never() {
    let words = "run --code rs:4,2 --size 900 --delta 0.5 --departure wipe";
    for faults in ["", "--corrupt-during-repair 0.1"] {
        let mut running = Launch::new(&format!("{words} --rounds 1000000 {faults}")).start();
        running.wait_for_repairs(3);
        let victim = child_named(&running, "cellcache-node");
        signal(victim, Signal::KILL);
        let line = format!("(process {victim}) has ended");
        running.wait_for("result/logs/orchestrator.log", |log| {
            log.contains(&line).then_some(())
        });
        signal(running.child.id(), Signal::INT);
        assert_eq!(running.finish().stderr.matches(&line).count(), 1);
    }
    let done = run(&format!(
        "{words} --rounds 5 --kill-during-repair 1 --patience 2"
    ));
    assert!(done.figure("disturbed") > 0.0);
    assert!(!done.stderr.contains("has ended"), "{}", done.stderr);
}

#[test]
fn a_run_that_would_pass_a_memory_ulimit_is_refused_before_it_starts() {
    for flag in ["-v", "-d"] {
        let limit = format!("{flag} 1000000");
        let refused = Launch::limited(&limit, "run --code rep:5 --size 200MiB")
            .start()
            .finish()
            .with_status(2);
        assert!(
            refused.stderr.contains(&format!("`ulimit {flag}` allows")),
            "{}",
            refused.stderr
        );
        Launch::limited(&limit, "run --code rep:5 --rounds 1").succeed();
    }
}

#[test]
fn nodes_of_a_large_cell_ask_for_their_helpers_and_again_when_one_fails() {
    let study = "--code rs:66,4 --devices 200 --size 4000 --delta 0.05 --rounds 3 --planner cheapest \
                 --link-price 0-9:10-65=3 --cooperation alone,chain";
    let clean = run(&format!("run {study} --departure wipe"));
    assert_eq!(
        clean.payload_rows(),
        run(&format!("simulate {study}")).payload_rows()
    );
    let disturbed = run(&format!(
        "run {study} --departure wipe --corrupt-during-repair 1 --recover copy"
    ));
    assert!(disturbed.figure("disturbed") > 0.0);
    assert_eq!(disturbed.figure("verified"), disturbed.figure("repairs"));
    assert_eq!(disturbed.point()["payload"]["bs"], 0);
}

#[test]
fn nodes_that_die_before_their_meters_are_read_fail_no_check() {
    let mut running =
        Launch::new("run --code rs:8,2 --size 900 --delta 0.5 --rounds 400 --departure wipe")
            .start();
    running.wait_for_repairs(200);
    let nodes = children(running.child.id()).into_iter();
    for (pid, _) in nodes.filter(|(_, name)| name == "cellcache-node").take(4) {
        signal(pid, Signal::KILL);
    }
    let done = running.finish().with_status(0);
    assert_eq!(done.figure("verified"), done.figure("repairs"));
    assert!(done.figure("failed_rounds") + done.figure("disturbed") > 0.0);
    let rows = done.csv("repairs.csv");
    for row in rows.iter().filter(|row| &row["disturbed"] == "false") {
        assert!(
            row.number("d2d_bytes") + row.number("bs_bytes") >= 450.0,
            "{row:?}"
        );
    }
}
