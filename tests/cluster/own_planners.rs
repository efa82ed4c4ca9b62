//! Planners that are programs: their plans, their faults, their end, and who may start them.

use std::fs;

use rustix::process::Signal;
use tempfile::TempDir;

use crate::attach::{BASE_STATION, NODE, Program, certs, listen, tomorrow};
use crate::programs::{Done, Launch, eventually, living, run, signal, write_script};

/// For `rep:4`: the next live slot, or else the base station. That is the rule `paper` too.
const NEXT_LIVE: &str = r#"
read -r description
echo "told $description" >&2
while read -r question; do
    slot=${question#*: }; slot=${slot%%,*}
    vacant=${question#*[}; vacant=${vacant%%]*}
    fetch='{"from": "bs", "symbol": '$slot'}'
    for step in 3 2 1; do
        other=$(((slot + step) % 4))
        case $vacant in *$other*) ;; *) fetch='{"from": '$other', "terms": [['$other', 7]]}' ;; esac
    done
    echo '{"fetch": ['$fetch']}'
done"#;

const CELL: &str = "--code rep:4 --size 5000 --delta 0.5";

fn with_rule(words: &str, script: &str) -> Launch {
    Launch::new(&format!("{words} --planner exec:rule")).with_script("rule", script)
}

fn text(done: &Done, name: &str) -> String {
    String::from_utf8(done.read(name)).unwrap()
}

#[test]
fn a_program_gives_the_rows_of_the_rule_that_it_copies() {
    let expected = run(&format!("simulate {CELL} --rounds 25")).payload_rows();
    for (command, log) in [("run", "node.log"), ("simulate", "orchestrator.log")] {
        let done = with_rule(&format!("{command} {CELL} --rounds 25"), NEXT_LIVE).succeed();
        assert_eq!(done.payload_rows(), expected);
        assert!(done.stdout.contains("\n  rep:4 rule "), "{}", done.stdout);
        let told = r#"told {"format": 1, "code": "rep:4", "n": 4, "k": 1, "alpha": 1, "slots": [[0], [1], [2], [3]], "checks": null, "generator": [[1, 1, 1, 1]]}"#;
        assert!(text(&done, &format!("result/logs/{log}")).contains(told));
    }
}

#[test]
fn a_program_plans_each_link_of_a_chain() {
    let words = format!("{CELL} --rounds 20 --cooperation chain --departure wipe");
    let done = with_rule(&format!("run {words}"), NEXT_LIVE).succeed();
    assert_eq!(
        done.payload_rows(),
        run(&format!("simulate {words}")).payload_rows()
    );
}

#[test]
fn a_program_is_asked_again_when_a_helper_fails() {
    let words = "run --code rep:4 --delta 0 --rounds 4 --corrupt-during-repair 1 --recover copy";
    let done = with_rule(words, NEXT_LIVE).succeed();
    assert_eq!(done.figure("disturbed"), 4.0);
    for row in done.csv("repairs.csv") {
        // The second plan took another helper, and not the base station.
        assert_eq!(row.number("d2d_bytes"), 2.0 * done.figure("symbol_bytes"));
    }
}

#[test]
fn each_fault_of_a_program_is_named_with_its_question() {
    let answer = |line: &str| format!("read -r a; read -r b; echo '{line}'; sleep 600");
    for (script, problem) in [
        (
            answer(r#"{"fetch": []}"#),
            "does not determine the slot, and leaves symbol",
        ),
        (
            answer(r#"{"fetch": [{"from": "bs", "symbol": 9}]}"#),
            "symbol 9, which does not exist",
        ),
        (
            answer(r#"{"fetch": [{"from": -1, "symbol": 0}]}"#),
            "must be a slot's number",
        ),
        (
            answer(r#"{"fetch": [{"from": "bs", "terms": [[0, 256]]}]}"#),
            "from 0 to 255",
        ),
        (answer("[1, 2]"), "its answer is [1, 2]"),
        (answer("hello"), "not one line of JSON"),
        ("echo 'no such rule' >&2; exit 3".into(), "(exit status: 3)"),
        (
            "echo 'no such rule' >&2; exit 3".into(),
            "ends with:\n  no such rule",
        ),
        ("yes | tr -d '\\n'".into(), "more than 16 MiB"),
    ] {
        for command in ["run", "simulate"] {
            let words = format!("{command} --code rs:4,2 --delta 0");
            let done = with_rule(&words, &script).start().finish().with_status(1);
            assert!(done.stderr.contains(problem), "{}", done.stderr);
            let prices = r#""prices": {"d2d": [1, 1, 1, 1], "bs": 12}}"#;
            assert!(done.stderr.contains(r#"It was asked: {"slot": "#));
            assert!(done.stderr.contains(prices), "{}", done.stderr);
        }
    }
}

#[test]
fn a_traceback_is_printed_whole_and_once() {
    let script =
        "read -r a; read -r b; for n in $(seq 30); do echo \"frame $n.\" >&2; done; exit 1";
    for words in [
        "run --code rs:8,2 --delta 1",
        "simulate --code rs:8,2 --delta 1",
        "explain --code rs:8,2 --slot 0",
    ] {
        let done = with_rule(words, script).start().finish();
        let printed = done.stdout + &done.stderr;
        for line in ["frame 1.", "frame 30."] {
            assert_eq!(printed.matches(line).count(), 1, "{words}: {printed}");
        }
    }
}

#[test]
fn the_rounds_before_a_fault_stay() {
    let all = run(&format!("simulate {CELL} --rounds 300"));
    let is_fatal = |row: &&crate::programs::Row| row["lost_slots"] == *"0 1 2 3";
    let rows = all.csv("repairs.csv");
    let before = rows.iter().find(is_fatal).unwrap().number("round") - 1.0;
    assert!(before > 5.0);
    let script = NEXT_LIVE.replace(
        "    for step",
        "[ \"$vacant\" = '0, 1, 2, 3' ] && exit\nfor step",
    );
    for command in ["run", "simulate"] {
        let launch = with_rule(&format!("{command} {CELL} --rounds 300"), &script);
        let done = launch.start().finish().with_status(1);
        assert_eq!(done.figure("rounds"), before);
        assert!(all.payload_rows().starts_with(&done.payload_rows()));
    }
}

/// Ignores its input and the polite signals, and starts a child of its own.
const HANGS: &str = "trap '' TERM INT HUP; sleep 600 & echo $$ $! >>pids; wait";

fn wait_until_ended(done: &Done) {
    for pid in text(done, "pids").split_whitespace() {
        let pid = pid.parse().unwrap();
        eventually("the program ends", || living(pid).is_none().then_some(()));
    }
}

#[test]
fn a_program_that_hangs_is_timed_out_and_outlives_no_run() {
    for command in ["run", "simulate"] {
        let words = format!("{command} --code rs:4,2 --delta 0 --planner-timeout");
        let done = with_rule(&format!("{words} 2"), HANGS)
            .start()
            .finish()
            .with_status(1);
        assert!(
            done.stderr.contains("no answer within 2 s"),
            "{}",
            done.stderr
        );
        wait_until_ended(&done);
        for ending in [Signal::INT, Signal::KILL] {
            let mut running = with_rule(&format!("{words} 900"), HANGS).start();
            running.wait_for("pids", |pids| pids.ends_with('\n').then_some(()));
            signal(running.child.id(), ending);
            wait_until_ended(&running.finish());
        }
    }
}

#[test]
fn a_file_runs_no_program_unasked() {
    let marking = format!("touch ran{NEXT_LIVE}");
    let refused = |launch: Launch| {
        let done = launch.start().finish().with_status(2);
        assert!(done.stderr.contains("--trust-programs"), "{}", done.stderr);
        assert!(!done.path("ran").exists());
        done
    };
    let cell = "code = 'rep:4'\nrounds = 3\ndelta = 0\n";
    let launch = Launch::new("run top.toml")
        .with("top.toml", format!("{cell}planner = 'paper, EXEC:rule'"))
        .with(
            "case.toml",
            format!("{cell}[[case]]\nplanner = 'exec:rule'"),
        )
        .with(
            "vouch.toml",
            format!("{cell}planner = 'exec:rule'\ntrust_programs = true"),
        )
        .with_script("rule", &marking);
    let mut done = refused(launch);
    for words in ["simulate case.toml", "simulate vouch.toml"] {
        done = refused(done.then(words));
    }
    for words in [
        "model case.toml --out a",
        "simulate case.toml --planner paper --out b",
    ] {
        done = done.then(words).succeed();
        assert!(!done.path("ran").exists());
    }

    done = done.then("simulate case.toml --trust-programs").succeed();
    fs::remove_file(done.path("ran")).unwrap();
    let explain = format!(
        "explain result --round 1 --slot {}",
        &done.csv("repairs.csv")[0]["slot"]
    );
    let resume = "simulate --resume --rounds 5";
    for words in [resume, &explain, "simulate result/scenario.toml --out c"] {
        done = refused(done.then(words));
    }
    done = done.then("report result").succeed();
    assert!(!done.path("ran").exists());
    for words in [resume, &explain] {
        done = done.then(&format!("{words} --trust-programs")).succeed();
    }
    assert_eq!(done.figure("rounds"), 5.0);

    // The rounds of two versions of a rule must not be mixed.
    let edited = done.then("simulate --resume --rounds 9 --trust-programs");
    let done = edited
        .with_script("rule", NEXT_LIVE)
        .start()
        .finish()
        .with_status(2);
    assert!(done.stderr.contains("has changed"), "{}", done.stderr);
}

#[test]
fn a_file_that_cannot_be_a_program_is_refused_with_the_fix() {
    let launch = || Launch::new("run --planner exec:rule");
    for (launch, fix) in [
        (launch(), "not looked for on PATH"),
        (launch().with("rule", "#!/bin/sh\n"), "chmod +x"),
        (
            launch()
                .with_script("rule", "")
                .with("rule", "#!/bin/sh\r\n"),
            "Unix line endings",
        ),
        (
            launch()
                .with_script("rule", "")
                .with("rule", "import sys\n"),
            "#!/usr/bin/env python3",
        ),
    ] {
        let done = launch.start().finish().with_status(2);
        assert!(done.stderr.contains(fix), "{}", done.stderr);
    }
}

#[test]
fn an_attached_node_runs_only_its_operators_copy() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let path = |name: &str| folder.path().join(name).display().to_string();
    let marking = format!("echo \"$0\" >>{}{NEXT_LIVE}", path("ran"));
    for (name, script) in [("named", &*marking), ("same", &marking), ("other", "exit")] {
        fs::create_dir(path(name)).unwrap();
        write_script(path(&format!("{name}/rule")).as_ref(), script);
    }
    let attached = |flags: &[&str]| {
        let words = format!("{CELL} --rounds 6 --planner exec:{}", path("named/rule"));
        let (running, port) = listen("127.0.0.1:0", &certs, &words);
        let start = |program| Program::start(program, &format!("127.0.0.1:{port}"), &certs, flags);
        let _programs = [NODE, NODE, NODE, NODE, BASE_STATION].map(start);
        running.finish()
    };
    for (flags, problem) in [
        (&[][..], "start it with --planners DIR"),
        (&["--planners", &path("keys")], "has no planner rule"),
        (
            &["--planners", &path("other")],
            "is not the file that the run began with",
        ),
    ] {
        let done = attached(flags).with_status(1);
        assert!(done.stderr.contains(problem), "{}", done.stderr);
        assert!(!folder.path().join("ran").exists());
    }
    let done = attached(&["--planners", &path("same")]).with_status(0);
    assert_eq!(
        done.payload_rows(),
        run(&format!("simulate {CELL} --rounds 6")).payload_rows()
    );
    let ran = fs::read_to_string(path("ran")).unwrap();
    assert!(ran.lines().all(|line| line == path("same/rule")), "{ran}");
}
