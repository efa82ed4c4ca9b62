//! However a run ends, its finished rounds stay and its children go.

use std::fs::{self, File, TryLockError};

use rustix::process::Signal;

use crate::programs::{Launch, children, eventually, living, run, signal};

#[test]
fn no_child_outlives_the_orchestrator_and_the_finished_rounds_stay() {
    for (ending, status) in [
        (Signal::INT, Some(130)),
        (Signal::TERM, Some(130)),
        (Signal::KILL, None),
    ] {
        let mut running =
            Launch::new("run --code rs:6,3 --rounds 1000000 --departure wipe").start();
        running.wait_for("result/summary.json", |text| {
            text.contains("\"verified\": ").then_some(())
        });
        running.wait_for_repairs(5);
        let family = children(running.child.id());
        assert_eq!(family.len(), 7);
        signal(family[0].0, Signal::STOP);
        signal(running.child.id(), ending);
        let done = running.finish();
        eventually("the children end", || {
            family
                .iter()
                .all(|child| living(child.0).is_none())
                .then_some(())
        });
        assert_eq!(
            (done.status, &done.summary["complete"]),
            (status, &false.into())
        );
        let rows = done.csv("repairs.csv").len() as f64;
        assert!(rows >= 5.0 && (status.is_none() || done.figure("repairs") == rows));
        assert!(
            done.then("report result")
                .succeed()
                .path("result/report.html")
                .exists()
        );
    }
}

#[test]
fn an_interrupted_sweep_resumes_without_redoing_finished_points() {
    let words = "--code rs:4,2 --delta 0.3,0.5,0.7 --cost-bs 2,9 --rounds 30";
    let mut running = Launch::new(&format!("run {words}")).start();
    running.wait_for("result/repairs.csv", |text| {
        text.contains("\n2,").then_some(())
    });
    signal(running.child.id(), Signal::KILL);
    let interrupted = running.finish();
    let first = interrupted.point().clone();
    let refused = interrupted
        .then("run --resume --out result --seed 5")
        .start()
        .finish()
        .with_status(2);
    assert!(
        refused.stderr.contains("differs in `seed = 1`"),
        "{}",
        refused.stderr
    );
    let resumed = refused.then("run --resume --out result").succeed();
    // Wall times would differ if the point had run again.
    assert_eq!(
        (resumed.point(), &resumed.summary["complete"]),
        (&first, &true.into())
    );
    assert_eq!(
        resumed.payload_rows(),
        run(&format!("simulate {words}")).payload_rows()
    );
}

#[test]
fn two_runs_at_once_do_not_disturb_each_other() {
    let words = "--code rs:6,3 --rounds 20 --delta 0.5";
    let expected = run(&format!("simulate {words}")).payload_rows();
    for running in [0, 1].map(|_| Launch::new(&format!("run {words}")).start()) {
        let done = running.finish().with_status(0);
        assert_eq!(
            (done.payload_rows(), done.figure("disturbed")),
            (expected.clone(), 0.0)
        );
    }
}

const LOCK: &str = "result/.cellcache.lock";

#[test]
fn a_run_locks_a_file_for_other_hosts_and_its_directory_for_earlier_releases() {
    let mut running = Launch::new("simulate --code rep:2 --rounds 100000000").start();
    running.wait_for_repairs(1);
    for name in [LOCK, "result"] {
        let attempt = File::open(running.path(name)).unwrap().try_lock();
        assert!(matches!(attempt, Err(TryLockError::WouldBlock)), "{name}");
    }
    signal(running.child.id(), Signal::INT);
    assert!(!running.finish().path(LOCK).exists());
}

#[test]
fn either_lock_keeps_a_second_command_out() {
    // From another host of an NFS share, only the lock on the file can be seen.
    for name in [LOCK, "result"] {
        let mut done = run("simulate --code rep:2 --rounds 3");
        fs::write(done.path(LOCK), "").unwrap();
        let held = File::open(done.path(name)).unwrap();
        held.lock().unwrap();
        for words in ["simulate --resume --rounds 5", "model --force"] {
            done = done.then(words).start().finish().with_status(2);
            assert!(done.stderr.contains("another run"), "{}", done.stderr);
            assert!(done.figure("rounds") == 3.0 && done.path(LOCK).exists());
        }
    }
}

#[test]
fn the_lock_file_of_a_killed_run_is_not_in_the_way() {
    let launch = Launch::new("simulate --code rep:2 --rounds 3").with(LOCK, "");
    assert!(!launch.succeed().path(LOCK).exists());
}

#[test]
fn a_full_disk_gets_a_clear_error_and_leaves_whole_rounds() {
    let done = Launch::limited(
        "-f 100",
        "run --code rs:6,3 --rounds 100000 --departure wipe",
    )
    .start()
    .finish()
    .with_status(1);
    assert!(done.stderr.contains("the disk is full"), "{}", done.stderr);
    assert_eq!(done.csv("repairs.csv").len() as f64, done.figure("repairs"));
    assert_eq!(
        done.csv("transfers.csv")
            .iter()
            .map(|row| row.number("payload_bytes"))
            .sum::<f64>(),
        done.total("payload")
    );
}

#[test]
fn a_file_is_recovered_from_hundreds_of_nodes() {
    let done = run("run --code rs:250,240 --devices 400 --rounds 1 --delta 0.005 --recover copy");
    assert!(
        done.read("copy").len() == 131_072 && !done.stderr.contains("planning again"),
        "{}",
        done.stderr
    );
}

#[test]
fn more_slots_than_descriptors_can_run() {
    let done = Launch::limited("-n 40", "run --code rs:60,3 --rounds 1 --delta 0.1").succeed();
    assert!(done.figure("verified") > 0.0);
}
