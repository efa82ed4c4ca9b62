//! Bad input ends with status 2, before anything is started or written.

use crate::programs::{Launch, run};

#[test]
fn bad_input_names_the_cause_and_the_fix() {
    for (words, expected) in [
        ("--code ldpc:904,452", "the nearest valid code is ldpc:908,454"),
        (
            "--code rs:24,12 --slots 7",
            "slots = 7: the number of slots must divide n = 24; the nearest valid number is 6",
        ),
        ("--planner opt1", "at most 12 symbols per slot"),
        ("--planner best", "use one of paper"),
        ("--devices 10", "the nearest valid value is 24"),
        ("--delta=-1", "delta = -1 must be"),
        ("--delta nan", "is not a number"),
        ("--delta 0:1:0.000001", "limit of 10000 points"),
        ("--cost-d2d -2", "cost_d2d = -2"),
        ("--rounds 0", "the nearest valid value is 1"),
        ("--file missing", "file missing: cannot open it"),
        ("--file empty", "file empty is empty"),
        ("--file precious --size 5", "exclude each other"),
        ("--size 0", "the nearest valid value is 1"),
        ("--size 1TiB", "68719476736"),
        ("--code rep:200 --devices 300 --size 60GiB", "of memory"),
        ("--recover precious", "holds other data"),
        ("--recover nowhere/copy", "its folder does not exist"),
        ("--d2d-link rate=50", "needs a number and a unit"),
        ("--kill-during-repair 2", "the nearest valid value is 1"),
        ("--link-price near:bs=3", "there is no group \"near\""),
        ("--link-price 24:bs=3", "within slots 0 to 23"),
        ("--listen 127.0.0.1:0", "listen needs certs"),
        ("--code alist:precious", "alist precious: line 1"),
        ("--trace precious", "it holds no stays"),
        ("typo.toml", "unknown key \"cost_sb\"; the nearest valid key is cost_bs"),
        ("comma.toml", "line 2"),
        ("empty", "scenario empty: it is empty"),
    ] {
        let launch = Launch::new(&format!("run {words}")).with("empty", "").with("precious", "keep");
        let done = launch
            .with("typo.toml", "cost_sb = 3")
            .with("comma.toml", "seed = 1\ndelta = 0,2")
            .start()
            .finish()
            .with_status(2);
        assert!(done.stderr.contains(expected), "{words}: {}", done.stderr);
        assert!(done.stdout.is_empty() && !done.path("result").exists() && done.read("precious") == b"keep");
    }
    let done = Launch::limited("-n 16", "run").start().finish().with_status(2);
    assert!(done.stderr.contains("ulimit -n"), "{}", done.stderr);
}

#[test]
fn an_earlier_run_is_never_overwritten_unasked() {
    let first = run("simulate --rounds 3");
    let rows = first.payload_rows();
    let second = first.then("simulate --rounds 5 --out result").start().finish().with_status(2);
    assert_eq!(second.payload_rows(), rows);
    let third = second.then("simulate --rounds 5 --out result --force").with("result/plots/mine.svg", "mine").succeed();
    assert_eq!((third.figure("rounds"), third.read("result/plots/mine.svg")), (5.0, b"mine".to_vec()));
}
