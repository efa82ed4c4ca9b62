//! The speed and scale targets. Each is a ratio within one run, so that it means the same on any
//! machine.
//!
//! `cargo bench --bench targets` takes them all, and `cargo bench --bench targets -- NAME...` the
//! named ones. Words with a colon are codes, which replace the usual ones.

mod arithmetic;
mod bare;
mod ceph;
mod conditions;
mod isal;
mod planning;
#[path = "../../tests/cluster/programs.rs"]
#[allow(dead_code, reason = "shared with the tests, which use more of it")]
mod programs;
mod released;
mod scale;
mod timed;
mod transport;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

const BENCHMARKS: &[(&str, fn())] = &[
    ("repairs", transport::repairs),
    ("warm", transport::warm),
    ("throughput", transport::throughput),
    ("wire", transport::wire),
    ("arithmetic", arithmetic::against_others),
    ("codes", arithmetic::every_code),
    ("structure", released::structure),
    ("ceph", ceph::clay),
    ("paper", released::paper),
    ("planning", planning::one_repair),
    ("savings", planning::savings),
    ("simulate", planning::simulate),
    ("memory", scale::memory),
    ("endurance", scale::endurance),
    ("growth", scale::growth),
    ("slots", scale::slots),
    ("crowd", scale::crowd),
    ("links", conditions::links),
    ("downlink", conditions::downlink),
    ("faults", conditions::faults),
    ("flows", timed::flows),
    ("bought", timed::bought),
    ("prediction", timed::prediction),
];

/// The codes on the command line, or else one of each family.
fn codes() -> Vec<String> {
    let named: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word.contains(':'))
        .collect();
    let usual = [
        "rs:24,12",
        "mbr:24,12,23",
        "msr:24,12,23",
        "msr-hr:23,18",
        "clay:14,10,13",
        "lrc:16,12,2",
        "ldpc:908,454",
        "ldpc:2056,1542",
    ];
    if named.is_empty() {
        usual.map(String::from).into()
    } else {
        named
    }
}

/// Runs `benches/prepare.sh`, and returns the folder that it made ready.
fn prepared(what: &str) -> PathBuf {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/prepare.sh");
    let output = Command::new(script)
        .arg(what)
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    assert!(output.status.success(), "cannot prepare {what}");
    String::from_utf8(output.stdout).unwrap().trim_end().into()
}

fn main() -> ExitCode {
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--") && !word.contains(':'))
        .collect();
    if names == [bare::NODE] {
        bare::node();
    }
    let known: Vec<&str> = BENCHMARKS.iter().map(|benchmark| benchmark.0).collect();
    if let Some(unknown) = names.iter().find(|name| !known.contains(&name.as_str())) {
        eprintln!(
            "there is no benchmark {unknown:?}; choose from {}",
            known.join(", ")
        );
        return ExitCode::from(2);
    }
    for (name, run) in BENCHMARKS
        .iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|other| other == name))
    {
        println!("\n== {name}");
        run();
    }
    ExitCode::SUCCESS
}

/// Prints a figure beside its target.
fn judge(what: &str, value: f64, target: impl std::ops::RangeBounds<f64> + std::fmt::Debug) {
    println!(
        "{what}: {value:.3} (target {target:?}: {})",
        if target.contains(&value) {
            "met"
        } else {
            "MISSED"
        }
    );
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = std::time::Instant::now();
    work();
    start.elapsed().as_secs_f64()
}
