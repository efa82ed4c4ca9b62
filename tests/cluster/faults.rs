//! Failures in the middle of a run.

use rustix::process::Signal;

use crate::programs::{Done, Launch, Running, children, eventually, random_bytes, signal};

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
