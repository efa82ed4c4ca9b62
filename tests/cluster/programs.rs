//! Starts the real programs in a scratch folder, and reads what they leave there.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub const CELLCACHE: &str = env!("CARGO_BIN_EXE_cellcache");

pub fn random_bytes(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rand_chacha::ChaCha8Rng::seed_from_u64(len as u64).fill_bytes(&mut bytes);
    bytes
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

/// Polls until `check` gives something. The deadline only keeps a broken build from hanging.
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(
            start.elapsed() < Duration::from_secs(600),
            "gave up waiting until {what}"
        );
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn signal(pid: u32, signal: Signal) {
    kill_process(Pid::from_raw(pid as i32).unwrap(), signal).unwrap();
}

/// The name and the parent of a process that has not ended.
pub fn living(pid: u32) -> Option<(String, u32)> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let (name, rest) = stat.split_once('(')?.1.rsplit_once(") ")?;
    (!rest.starts_with('Z')).then_some((name.into(), rest.split(' ').nth(1)?.parse().ok()?))
}

pub fn children(parent: u32) -> Vec<(u32, String)> {
    let pids = fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    pids.filter_map(|pid| {
        living(pid)
            .filter(|process| process.1 == parent)
            .map(|process| (pid, process.0))
    })
    .collect()
}

/// A `cellcache` command that will write to `result/` in a folder of its own.
pub struct Launch {
    pub command: Command,
    folder: TempDir,
}

impl Launch {
    pub fn new(words: &str) -> Self {
        Self::of(Command::new(CELLCACHE), words, TempDir::new().unwrap())
    }

    /// Under a `ulimit`.
    pub fn limited(limit: &str, words: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("trap '' XFSZ; ulimit {limit} && exec \"$0\" \"$@\""),
            CELLCACHE,
        ]);
        Self::of(shell, words, TempDir::new().unwrap())
    }

    fn of(mut command: Command, words: &str, folder: TempDir) -> Self {
        command
            .args(words.split_whitespace())
            .current_dir(folder.path());
        let is_no_run = ["report", "certs", "explain"]
            .iter()
            .any(|name| words.starts_with(name));
        if !words.contains("--out") && !is_no_run {
            command.args(["--out", "result"]);
        }
        Self { command, folder }
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| fs::write(path, contents))
            .unwrap();
        self
    }

    /// As [`with`](Self::with), for a shell script that can be run.
    pub fn with_script(self, name: &str, body: &str) -> Self {
        write_script(&self.folder.path().join(name), body);
        self
    }

    pub fn start(mut self) -> Running {
        let output = |name| File::create(self.folder.path().join(name)).unwrap();
        let child = self
            .command
            .stdin(Stdio::null())
            .stdout(output("stdout"))
            .stderr(output("stderr"))
            .spawn()
            .unwrap();
        Running {
            child,
            folder: Some(self.folder),
        }
    }

    pub fn succeed(self) -> Done {
        self.start().finish().with_status(0)
    }
}

/// Another process writes it. A file that this one had open could not be run until every test
/// thread's half-started child had let go of it.
pub fn write_script(path: &Path, body: &str) {
    let write = "printf '#!/bin/sh\\n%s\\n' \"$1\" >\"$0\" && chmod +x \"$0\"";
    let mut shell = Command::new("sh");
    assert!(
        shell
            .args(["-c", write])
            .arg(path)
            .arg(body)
            .status()
            .unwrap()
            .success()
    );
}

/// Whether the interval of an estimate, `{mean, ci95}`, holds the `expected` value.
pub fn holds(estimate: &Value, expected: f64) -> bool {
    (number(&estimate["mean"]) - expected).abs() <= number(&estimate["ci95"])
}

pub fn run(words: &str) -> Done {
    Launch::new(words).succeed()
}

pub struct Running {
    pub child: Child,
    folder: Option<TempDir>,
}

impl Running {
    /// Waits until a file in the scratch folder satisfies `check`.
    pub fn wait_for<T>(&mut self, name: &str, check: impl Fn(&str) -> Option<T>) -> T {
        let folder = self.folder.as_ref().unwrap().path();
        eventually(name, || {
            let ended = self.child.try_wait().unwrap().is_some();
            let found = check(&fs::read_to_string(folder.join(name)).unwrap_or_default());
            assert!(
                found.is_some() || !ended,
                "ended early: {}",
                fs::read_to_string(folder.join("stderr")).unwrap()
            );
            found
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.as_ref().unwrap().path().join(name)
    }

    pub fn wait_for_repairs(&mut self, count: usize) {
        self.wait_for("result/repairs.csv", |text| {
            (text.lines().count() > count).then_some(())
        });
    }

    pub fn finish(mut self) -> Done {
        let status = eventually("cellcache ends", || self.child.try_wait().unwrap()).code();
        let folder = self.folder.take().unwrap();
        let text = |name| fs::read_to_string(folder.path().join(name)).unwrap_or_default();
        let summary = serde_json::from_str(&text("result/summary.json")).unwrap_or_default();
        Done {
            status,
            stdout: text("stdout"),
            stderr: text("stderr"),
            summary,
            folder,
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and(self.child.wait());
    }
}

pub struct Done {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    pub summary: Value,
    folder: TempDir,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row(BTreeMap<String, String>);

impl Row {
    pub fn number(&self, column: &str) -> f64 {
        self[column].parse().unwrap()
    }
}

impl std::ops::Index<&str> for Row {
    type Output = str;

    fn index(&self, column: &str) -> &str {
        &self.0[column]
    }
}

pub fn read_csv(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(|row| Row(row.unwrap()))
        .collect()
}

/// The columns of a folder's `repairs.csv` that the seed alone decides.
pub fn payload_rows(folder: &Path) -> Vec<String> {
    let columns = [
        "point",
        "round",
        "slot",
        "lost_slots",
        "d2d_bytes",
        "bs_bytes",
        "cost",
        "floor_bs_bytes",
    ];
    read_csv(&folder.join("repairs.csv"))
        .iter()
        .map(|row| columns.map(|column| &row[column]).join(","))
        .collect()
}

impl Done {
    /// What was printed, on one line.
    pub fn prose(&self) -> String {
        let words: Vec<&str> = self.stdout.split_whitespace().collect();
        words.join(" ")
    }

    #[track_caller]
    pub fn with_status(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Another command in the same scratch folder.
    pub fn then(self, words: &str) -> Launch {
        Launch::of(Command::new(CELLCACHE), words, self.folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        read_csv(&self.path("result").join(name))
    }

    /// rounds.csv without the wall time, which a simulation lacks.
    pub fn untimed_rounds(&self) -> Vec<Row> {
        let mut rounds = self.csv("rounds.csv");
        for Row(cells) in &mut rounds {
            cells.remove("elapsed_ms");
            cells.remove("wire_cost");
        }
        rounds
    }

    pub fn payload_rows(&self) -> Vec<String> {
        payload_rows(&self.path("result"))
    }

    pub fn points(&self) -> &[Value] {
        self.summary["points"].as_array().unwrap()
    }

    pub fn point(&self) -> &Value {
        &self.points()[0]
    }

    pub fn figure(&self, name: &str) -> f64 {
        number(&self.point()[name])
    }

    /// D2D and BS together.
    pub fn total(&self, name: &str) -> f64 {
        number(&self.point()[name]["d2d"]) + number(&self.point()[name]["bs"])
    }
}
