//! Bad input ends with status 2, before anything is started or written.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::programs::{Launch, run};

#[test]
fn bad_input_names_the_cause_and_the_fix() {
    for (words, expected) in [
        (
            "--code ldpc:904,452",
            "the nearest valid code is ldpc:908,454",
        ),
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
        (
            "typo.toml",
            "unknown key \"cost_sb\"; the nearest valid key is cost_bs",
        ),
        ("comma.toml", "line 2"),
        ("empty", "scenario empty: it is empty"),
    ] {
        let launch = Launch::new(&format!("run {words}"))
            .with("empty", "")
            .with("precious", "keep");
        let done = launch
            .with("typo.toml", "cost_sb = 3")
            .with("comma.toml", "seed = 1\ndelta = 0,2")
            .start()
            .finish()
            .with_status(2);
        assert!(done.stderr.contains(expected), "{words}: {}", done.stderr);
        assert!(
            done.stdout.is_empty()
                && !done.path("result").exists()
                && done.read("precious") == b"keep"
        );
    }
    let done = Launch::limited("-n 16", "run")
        .start()
        .finish()
        .with_status(2);
    assert!(done.stderr.contains("ulimit -n"), "{}", done.stderr);
}

/// The message of a refusal, which must be in the user's terms.
fn refusal(launch: Launch) -> String {
    let done = launch.start().finish().with_status(2);
    for jargon in [
        "u16",
        "u32",
        "u64",
        "i64",
        "i128",
        "f64",
        "usize",
        "struct",
        "literal",
        "digit found",
        "00000000000000",
    ] {
        assert!(!done.stderr.contains(jargon), "{}", done.stderr);
    }
    assert!(!done.path("result").exists());
    done.stderr
}

#[test]
fn a_mistyped_command_is_told_what_it_meant() {
    for (words, expected) in [
        ("--delta 0.1:0.2:0.9", "write 0.1:0.9:0.2"),
        ("--delta 0.1:0.1:0.2", "write 0.1:0.2:0.1"),
        ("--delta 0.9:-0.2:0.1", "write 0.1:0.9:0.2"),
        ("--cost-bs 10:5:30", "write 10:30:5"),
        ("--cost-bs 1,000", "a comma divides a list"),
        ("--delta 0.1 0.2", "write --delta 0.1,0.2"),
        ("--delta=0.1, 0.2, 0.3", "write --delta 0.1,0.2,0.3"),
        (
            "--delta 0.1 missing.toml",
            "scenario missing.toml: cannot open it",
        ),
        ("--planner paper cheapest", "write --planner paper,cheapest"),
        ("--code rs:6,3 rep:3", "write --code rs:6,3 --code rep:3"),
        ("--code rs 6 3", "write --code rs:6,3"),
        ("--size 20 MiB", "write --size 20MiB"),
        ("--code rs:12,24", "write rs:24,12"),
        ("--code ldpc:454,908", "write ldpc:908,454"),
        ("--code msr:24,18,23", "msr-hr:23,18"),
        ("--code my.alist", "write alist:my.alist"),
        ("--bs-price 3", "write --cost-bs"),
        ("--price-d2d=3", "write --cost-d2d"),
        ("--mu 3", "write --departure-rate"),
        ("--rounds 2.5", "must be a whole number"),
        ("--rounds 10.000", "write 10 or 10000"),
        ("--rounds 1e300", "the nearest valid value is 100000000"),
        ("--seed -1", "the nearest valid value is 0"),
        ("--max-storage 0,5", "decimal point"),
        ("--delta 1e300", "delta = 1e300 must be 0 to 1e15"),
        ("--delta 1e15", "about 1.0e17 devices"),
        ("--cost-bs 1e300", "cost_bs = 1e300"),
        ("--patience 1e300", "patience = 1e300 must be 0.1 to 600"),
        ("--departure-rate=-1e-300", "departure_rate = -1e-300"),
        ("--size 1e300", "size in bytes = 1e300"),
        ("--link-price 0:1=1e300", "the price = 1e300"),
    ] {
        let message = refusal(Launch::new(&format!("simulate {words}")));
        assert!(message.contains(expected), "{words}: {message}");
    }
}

#[test]
fn a_mistyped_scenario_is_told_what_it_meant() {
    for (text, expected) in [
        (
            "seed = 1\nrounds = \"20\"",
            "line 2: rounds = \"20\": a number takes no quotes; write rounds = 20",
        ),
        ("cost_d2d = '0.5'", "write cost_d2d = 0.5"),
        ("rounds =\u{a0}5", "no-break space"),
        ("rounds = -1", "the nearest valid value is 1"),
        ("rounds = 10.000", "write 10 or 10000"),
        ("rounds = [10, 20]", "it takes one number"),
        ("seed = 99999999999999999999", "too large"),
        ("delta = 1e300", "delta = 1e300"),
        ("delta = [[1]]", "one list"),
        ("json = 'yes'", "true or false"),
        ("trace = 3", "text in quotes"),
        ("departure = 'die'", "write \"kill\" or \"wipe\""),
        ("bs_price = 3", "the nearest valid key is cost_bs"),
        ("[churn]\ndelta = 1", "churn is a section"),
    ] {
        let message = refusal(Launch::new("simulate s.toml").with("s.toml", text));
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn a_file_and_a_folder_are_told_apart() {
    let report = run("model")
        .then("report result/report.html")
        .start()
        .finish()
        .with_status(2);
    assert!(
        report.stderr.ends_with("write cellcache report result\n"),
        "{}",
        report.stderr
    );
    let repeat = report
        .then("model result --out second")
        .start()
        .finish()
        .with_status(2);
    assert!(
        repeat.stderr.contains("result/scenario.toml"),
        "{}",
        repeat.stderr
    );
}

#[test]
fn a_path_that_is_not_utf8_is_named() {
    for flag in [
        "trace=",
        "price-matrix=",
        "file=",
        "recover=",
        "certs=",
        "write-trace=",
        "out=",
        "code=alist:",
    ] {
        let mut launch = Launch::new(if flag == "out=" { "run --out" } else { "run" });
        let start = if flag == "out=" {
            String::new()
        } else {
            format!("--{flag}")
        };
        launch
            .command
            .arg(OsStr::from_bytes(&[start.as_bytes(), b"caf\xe9"].concat()));
        let message = refusal(launch);
        assert!(
            message.contains("caf� is not UTF-8") && message.contains("rename"),
            "{flag}: {message}"
        );
    }
}

#[test]
fn an_earlier_run_is_never_overwritten_unasked() {
    let first = run("simulate --rounds 3");
    let rows = first.payload_rows();
    let second = first
        .then("simulate --rounds 5 --out result")
        .start()
        .finish()
        .with_status(2);
    assert_eq!(second.payload_rows(), rows);
    let third = second
        .then("simulate --rounds 5 --out result --force")
        .with("result/plots/mine.svg", "mine")
        .succeed();
    assert_eq!(
        (third.figure("rounds"), third.read("result/plots/mine.svg")),
        (5.0, b"mine".to_vec())
    );
}
