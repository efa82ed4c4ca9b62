//! No finished round is lost or played twice, and no file of the user's is overwritten.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustix::process::Signal;

use crate::programs::{Done, Launch, random_bytes, run, signal};

const SHEETS: [&str; 5] = [
    "rounds.csv",
    "repairs.csv",
    "transfers.csv",
    "downloads.csv",
    "links.csv",
];

const GAP: &str = "transfers.csv does not add up";

/// Every file below a folder.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() {
            files.extend(contents(&path));
        } else {
            files.insert(path.clone(), std::fs::read(&path).unwrap());
        }
    }
    files
}

/// Every file in `result/` but the logs and the lock.
pub fn results(done: &Done) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = contents(&done.path("result"));
    files.retain(|path, _| !path.starts_with(done.path("result/logs")));
    files.remove(&done.path("result/.cellcache.lock"));
    files
}

pub fn assert_same_folder(resumed: &Done, whole: &Done) {
    for name in SHEETS.into_iter().chain(["scenario.toml", "summary.json"]) {
        assert!(
            resumed.read(&format!("result/{name}")) == whole.read(&format!("result/{name}")),
            "{name} differs"
        );
    }
    assert!(!resumed.path("result/journal.jsonl").exists());
}

/// Stops a command once its folder has more than this many rows of rounds.
pub fn stop_after(launch: Launch, rows: usize, ending: Signal) -> Done {
    let mut running = launch.start();
    running.wait_for("result/rounds.csv", |text| {
        (text.lines().count() > rows).then_some(())
    });
    signal(running.child.id(), ending);
    running.finish()
}

fn rows(done: &Done) -> usize {
    done.read("result/rounds.csv")
        .iter()
        .filter(|&&byte| byte == b'\n')
        .count()
        - 1
}

#[test]
fn a_simulation_goes_on_from_its_last_round_however_it_was_stopped() {
    for extra in ["", "--no-transfers --delta 0"] {
        let words = format!(
            "simulate --code rs:6,3 --cost-bs 2,9 --cost-d2d 0.1 --request-rate 0.01 {extra}"
        );
        let mut done = stop_after(
            Launch::new(&format!("{words} --rounds 100000000")),
            500,
            Signal::KILL,
        );
        for ending in [Signal::INT, Signal::KILL, Signal::TERM] {
            let before = rows(&done);
            done = stop_after(
                done.then("simulate --resume --out result"),
                before + 500,
                ending,
            );
            assert!(rows(&done) > before && done.summary["complete"] == false);
        }
        let rounds = rows(&done) / 2 + 100;
        let resumed = done
            .then(&format!("simulate --resume --out result --rounds {rounds}"))
            .succeed();
        assert_same_folder(&resumed, &run(&format!("{words} --rounds {rounds}")));
    }
}

#[test]
fn a_run_keeps_every_measured_round_after_a_kill() {
    // With so few devices, slots are vacant at most moments.
    let words =
        "--code rs:6,2 --devices 7 --delta 0.4 --cost-bs 2,9 --request-rate 0.2 --no-transfers";
    let killed = stop_after(
        Launch::new(&format!("run {words} --rounds 100000")),
        30,
        Signal::KILL,
    );
    let finished = rows(&killed) / 2;
    let is_finished = |line: &&str| {
        line.split(',')
            .nth(1)
            .unwrap()
            .parse()
            .is_ok_and(|round: usize| round <= finished)
    };
    let text = String::from_utf8(killed.read("result/repairs.csv")).unwrap();
    let measured: Vec<&str> = text
        .lines()
        .filter(|line| line.contains(','))
        .filter(is_finished)
        .collect();

    let rounds = finished + 10;
    let resumed = killed
        .then(&format!(
            "run --resume --out result --rounds {rounds} --recover copy"
        ))
        .succeed();
    // Wall times would differ if a round had been played again.
    let after = String::from_utf8(resumed.read("result/repairs.csv")).unwrap();
    assert_eq!(
        after
            .lines()
            .skip(1)
            .take(measured.len())
            .collect::<Vec<_>>(),
        measured
    );
    let simulated = run(&format!("simulate {words} --rounds {rounds}"));
    assert_eq!(resumed.payload_rows(), simulated.payload_rows());
    assert_eq!(resumed.untimed_rounds(), simulated.untimed_rounds());
    assert_eq!(resumed.csv("links.csv"), simulated.csv("links.csv"));
    let mut costs = resumed.points()[1]["per_unit_time"].clone();
    assert!(costs["wire"].take().is_object());
    assert_eq!(costs, simulated.points()[1]["per_unit_time"]);
    for figure in [
        "per_lost_node",
        "per_repair",
        "undecodable",
        "unavailable",
        "mttdl",
        "unfilled",
        "repairs",
        "planned",
    ] {
        assert_eq!(
            resumed.points()[1][figure],
            simulated.points()[1][figure],
            "{figure}"
        );
    }
    let repairs = resumed.csv("repairs.csv");
    let wire = repairs
        .iter()
        .filter(|row| &row["point"] == "0")
        .map(|row| row.number("wire_bytes"));
    assert_eq!(wire.sum::<f64>(), resumed.total("wire"));
    assert_eq!(
        (resumed.figure("verified"), resumed.figure("resumes")),
        (resumed.figure("repairs"), 1.0)
    );
}

#[test]
fn a_finished_sweep_is_extended_to_the_folder_of_a_longer_one() {
    let words = "simulate --code rs:6,3 --code ldpc:28,14 --planner paper,cheapest \
                 --delta 0,0.4 --cost-bs 2,9";
    let extended = run(&format!("{words} --rounds 7"))
        .then("simulate --resume --out result --rounds 40")
        .succeed();
    assert_same_folder(&extended, &run(&format!("{words} --rounds 40")));
}

#[test]
fn an_extended_run_meets_the_faults_of_a_longer_one() {
    let words = "run --code rs:6,3 --delta 0.3 --corrupt-during-repair 0.4 --departure wipe";
    let extended = run(&format!("{words} --rounds 6"))
        .then("run --resume --out result --rounds 14")
        .succeed();
    let whole = run(&format!("{words} --rounds 14"));
    assert!(whole.figure("disturbed") > 2.0);
    assert_eq!(extended.payload_rows(), whole.payload_rows());
    assert!(!extended.stdout.contains(GAP), "{}", extended.stdout);
}

#[test]
fn a_gap_in_the_transfers_is_noted_at_every_resume() {
    for command in ["run", "simulate"] {
        let mut done = run(&format!("{command} --code rs:4,2 --delta 1 --rounds 5"));
        let whole = done.read("result/transfers.csv");
        std::fs::write(done.path("result/transfers.csv"), &whole[..whole.len() - 3]).unwrap();
        for rounds in [8, 10] {
            let words = format!("{command} --resume --out result --rounds {rounds}");
            done = done.then(&words).succeed();
            assert!(done.stdout.contains(GAP), "{}", done.stdout);
        }
    }
}

#[test]
fn the_printed_command_finishes_the_run_and_recovers_the_file() {
    let launch =
        Launch::new("run --code rs:4,2 --rounds 100000 --recover copy --force").with("copy", "old");
    let stopped = stop_after(launch, 3, Signal::INT).with_status(130);
    let command = stopped
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("To go on: cellcache "))
        .unwrap();
    let command = format!("{command} --rounds {}", rows(&stopped) + 2);
    assert_eq!(stopped.then(&command).succeed().read("copy").len(), 131_072);
}

#[test]
fn a_refused_command_leaves_the_folder_as_it_was() {
    let mut done = run("run --code rs:4,2 --delta 1 --rounds 5");
    let repairs = String::from_utf8(done.read("result/repairs.csv")).unwrap();
    let one_row_less = repairs.trim_end().rsplit_once('\n').unwrap().0.to_string() + "\n";
    for (words, rows, expected) in [
        ("run --rounds 3", &repairs, "has 5 rounds already"),
        ("run --rounds 9 --delta 2", &repairs, "the scenario differs"),
        ("simulate --rounds 9", &repairs, "made by `cellcache run`"),
        ("run --rounds 9", &one_row_less, "summary.json counts"),
        (
            "run --rounds 9",
            &repairs.replace(',', ";"),
            "the header of repairs.csv",
        ),
    ] {
        std::fs::write(done.path("result/repairs.csv"), rows).unwrap();
        let before = contents(&done.path("result"));
        done = done
            .then(&format!("{words} --resume --out result"))
            .start()
            .finish()
            .with_status(2);
        assert!(done.stderr.contains(expected), "{words}: {}", done.stderr);
        assert!(contents(&done.path("result")) == before, "{words}");
    }
}

#[test]
fn a_resume_whose_first_round_fails_leaves_the_folder_as_it_was() {
    // It fetches each slot of `rep:2` from the base station.
    const RULE: &str = r#"[ -e broken ] && exit 3
read -r description
while read -r question; do echo '{"fetch": [{"from": "bs", "symbol": 0}]}'; done"#;
    for command in ["run", "simulate"] {
        let words = format!("{command} --code rep:2 --delta 0 --planner exec:rule");
        let launch = |rounds: u32| {
            Launch::new(&format!("{words} --rounds {rounds}")).with_script("rule", RULE)
        };
        let finished = launch(4).succeed();
        let killed = stop_after(launch(100_000_000), 4, Signal::KILL);
        for done in [finished, killed] {
            let before = results(&done);
            let rounds = rows(&done) + 3;
            let resume = format!("{command} --resume --trust-programs --rounds {rounds}");
            let launch = done.then(&resume).with("broken", "");
            let failed = launch.start().finish().with_status(1);
            assert!(failed.stderr.contains("as they were"), "{}", failed.stderr);
            assert!(results(&failed) == before, "{command}");

            std::fs::remove_file(failed.path("broken")).unwrap();
            let resumed = failed.then(&resume).succeed();
            assert_eq!(resumed.figure("rounds"), rounds as f64);
        }
    }
}

#[test]
fn the_file_is_recovered_from_a_finished_folder_whose_figures_stay() {
    let file = random_bytes(5000);
    let words = "run --code rs:4,2 --code rep:3 --delta 0.5 --rounds 4 --file in";
    let finished = Launch::new(words).with("in", &file).succeed();
    let points = finished.points().to_vec();
    let sheets = |done: &Done| SHEETS.map(|name| done.read(&format!("result/{name}")));
    let before = sheets(&finished);

    let done = finished.then("run --resume --recover copy").succeed();
    assert!(done.read("copy") == file && sheets(&done) == before);
    assert_eq!(done.points(), points);
    assert!(done.summary["recovered"] == "copy" && done.summary["complete"] == true);
}

#[test]
fn a_finished_folder_is_ranked_anew_under_other_limits() {
    let words = "simulate --code rs:6,4 --code rep:3 --delta 0.2 --rounds 300";
    let unlimited = run(words);
    let earlier = unlimited.summary["cheapest"].clone();
    let limited = unlimited
        .then("simulate --resume --max-storage 2")
        .succeed();
    assert_ne!(limited.summary["cheapest"], earlier);
    assert_same_folder(&limited, &run(&format!("{words} --max-storage 2")));
}

#[test]
fn a_mistyped_folder_is_not_resumed_as_the_default_scenario() {
    let done = Launch::new("simulate --resume --out typo --rounds 5")
        .start()
        .finish()
        .with_status(2);
    assert!(
        done.stderr.contains("typo holds no run") && !done.path("typo").exists(),
        "{}",
        done.stderr
    );
    assert_eq!(
        run("simulate --resume --out result --rounds 5 --code rep:2").figure("rounds"),
        5.0
    );
}

#[test]
fn a_new_pod_resumes_with_files_from_a_config_map() {
    const SCENARIO: &str = "code = 'generator:g.csv'\nfile = 'small'\nslots = 3\n";
    let done = Launch::new("model --out unused")
        .with("map/..first/scenario.toml", SCENARIO)
        .with("map/..first/g.csv", "1,0\n0,1\n1,1\n")
        .with("map/..first/small", "a file to cache")
        .succeed();
    let map = done.path("map");
    let link = |target: &str, name: &str| std::os::unix::fs::symlink(target, map.join(name));
    link("..first", "..data").unwrap();
    for name in ["scenario.toml", "g.csv", "small"] {
        link(&format!("..data/{name}"), name).unwrap();
    }
    let job = "run map/scenario.toml --resume --out result --rounds";
    let done = done.then(&format!("{job} 2")).succeed();

    std::fs::rename(map.join("..first"), map.join("..second")).unwrap();
    std::fs::remove_file(map.join("..data")).unwrap();
    link("..second", "..data").unwrap();
    let done = done.then(&format!("{job} 4")).succeed();
    assert_eq!((done.figure("rounds"), done.figure("resumes")), (4.0, 1.0));
}

#[test]
fn no_output_may_be_an_input_or_another_output_under_any_name() {
    const TRACE: &str = "device,arrival,departure\na,0,3\nb,0,5\nc,1,9\nd,20,30\n";
    let mut done = Launch::new("model")
        .with("own.csv", TRACE)
        .with("work/scenario.toml", "seed = 2")
        .succeed();
    std::fs::hard_link(done.path("own.csv"), done.path("hard")).unwrap();
    std::os::unix::fs::symlink("own.csv", done.path("soft")).unwrap();
    std::os::unix::fs::symlink("x", done.path("dangling")).unwrap();
    std::fs::write(done.path("work/rounds.csv"), TRACE).unwrap();
    let before = contents(&done.path("work"));
    for words in [
        "--trace own.csv --write-trace own.csv",
        "--trace own.csv --write-trace work/../own.csv",
        "--trace soft --write-trace hard",
        "--trace hard --recover soft",
        "--file own.csv --write-trace own.csv",
        "work/scenario.toml --recover work/scenario.toml",
        "--recover x --write-trace ./x",
        "--recover x --write-trace dangling",
        "--recover work/summary.json --out work",
        "--write-trace new --out new",
        "--trace work/rounds.csv --out work",
        "work/scenario.toml --out work",
    ] {
        done = done
            .then(&format!("run --code rep:2 --rounds 2 --force {words}"))
            .start()
            .finish()
            .with_status(2);
        assert!(
            done.stderr.contains("choose another path"),
            "{words}: {}",
            done.stderr
        );
        assert!(
            done.read("own.csv") == TRACE.as_bytes() && contents(&done.path("work")) == before,
            "{words}"
        );
        assert!(
            !done.path("x").exists() && !done.path("new").exists(),
            "{words}"
        );
    }
}

#[test]
fn a_long_round_shows_progress_and_can_be_stopped_part_way() {
    for words in [
        "--delta 90000",
        "--devices 1000000",
        "--request-rate 4000 --code rs:6,3",
    ] {
        let mut running = Launch::new(&format!("simulate {words} --rounds 100000")).start();
        running.wait_for("stderr", |log| {
            log.contains("of 100000 rounds, about").then_some(())
        });
        signal(running.child.id(), Signal::TERM);
        let done = running.finish().with_status(130);
        assert_eq!(rows(&done) as f64, done.figure("rounds"));
    }
}
