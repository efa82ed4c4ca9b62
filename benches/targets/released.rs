//! Today's code against the first release, which is built beside it.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::arithmetic::speeds;
use crate::programs::{CELLCACHE, payload_rows};
use crate::{judge, median, prepared, seconds};

/// What the release's own `codes` benchmark prints.
fn released_speeds(release: &Path) -> String {
    let mut cargo = Command::new("cargo");
    cargo.args("bench --quiet --locked --target-dir target --bench targets -- codes".split(' '));
    let output = cargo
        .current_dir(release)
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    String::from_utf8(output.stdout).unwrap()
}

/// The three figures on a code's line.
fn figures(printed: &str, code: &str) -> Vec<f64> {
    let line = printed.lines().find_map(|line| line.strip_prefix(code));
    let words = line.unwrap().split([' ', ',']);
    words.filter_map(|word| word.parse().ok()).collect()
}

pub fn structure() {
    const OPERATIONS: [&str; 3] = ["encode", "repair", "decode"];
    let targets = [
        ("msr:24,12,23", 0),
        ("mbr:24,12,23", 2),
        ("msr-hr:23,18", 1),
        ("msr-hr:23,18", 2),
    ];
    let release = prepared("released");
    let trial = |_| {
        let printed = released_speeds(&release);
        targets
            .map(|(code, operation)| [speeds(code)[operation], figures(&printed, code)[operation]])
    };
    let trials: Vec<_> = (0..3).map(trial).collect();
    for (index, (code, operation)) in targets.into_iter().enumerate() {
        let pairs = || trials.iter().map(|trial| trial[index]);
        let [ours, released] = [0, 1].map(|side| median(pairs().map(|pair| pair[side])));
        judge(
            &format!(
                "{code}, {}: {ours:.2} GB/s / released {released:.2}",
                OPERATIONS[operation]
            ),
            median(pairs().map(|[ours, released]| ours / released)),
            2.0..,
        );
    }
}

/// The paper's experiments as the release's `reproduce` has them, at every third Δ. They are spelt
/// out, so that both programs get the same work whatever `reproduce` becomes.
const EXPERIMENTS: [(&str, &str); 5] = [
    (
        "rate 1/2",
        "--code rs:24,12 --code mbr:24,12,23 --code msr:24,12,23 --code ldpc:908,454 \
         --delta 0.2,0.5,0.8 --cost-bs 1.2,12,17,26 --rounds 100",
    ),
    (
        "rate 3/4",
        "--code rs:24,18 --code mbr:24,18,23 --code msr-hr:23,18 --code ldpc:2056,1542 \
         --delta 0.2,0.5,0.8 --cost-bs 3,18,24,50 --rounds 100",
    ),
    (
        "block length",
        "--code ldpc:248,186 --code ldpc:424,318 --code ldpc:1096,822 --code ldpc:2168,1626 \
         --code ldpc:4024,3018 --slots 25 --delta 0.2,0.5,0.8 --cost-bs 1.2,3,16 --rounds 50",
    ),
    (
        "optimality gap, m = 31",
        "--code ldpc:184,138 --planner paper,opt1,opt2,opt1-own,opt2-own --slots 31 --delta 0.4 \
         --cost-bs 10,20 --rounds 100",
    ),
    (
        "optimality gap, m = 62",
        "--code ldpc:184,138 --planner paper,opt1,opt2,opt1-own,opt2-own --slots 62 --delta 0.4 \
         --cost-bs 10,20 --rounds 25",
    ),
];

pub fn paper() {
    let released = prepared("released").join("target/release/cellcache");
    let mut totals = [0.0; 2];
    for (name, flags) in EXPERIMENTS {
        let play = |program: &Path| {
            let out = tempfile::tempdir().unwrap();
            let mut command = Command::new(program);
            command.args([
                "run",
                "--departure=wipe",
                "--devices=200",
                "--no-transfers",
                "--log-level=warn",
            ]);
            command
                .args(flags.split_whitespace())
                .arg("--out")
                .arg(out.path());
            let time =
                seconds(|| assert!(command.stdout(Stdio::null()).status().unwrap().success()));
            (time, payload_rows(out.path()))
        };
        let (then, old_rows) = play(&released);
        let (now, rows) = play(Path::new(CELLCACHE));
        assert!(rows == old_rows, "{name}: the two moved other bytes");
        println!("{name}: {now:.1} s, released {then:.1} s");
        totals = [totals[0] + now, totals[1] + then];
    }
    judge("all, over released", totals[0] / totals[1], ..=0.5);
}
