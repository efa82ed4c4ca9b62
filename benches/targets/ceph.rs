//! Our Clay codes against Ceph's plugin, run through `ceph-erasure-code-tool`. The tool cannot
//! time a repair, so only encoding and decoding are compared.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::arithmetic::{FILE_BYTES, cache, speeds, vacant_slots};
use crate::programs::random_bytes;
use crate::{judge, median, prepared, seconds};

const CODES: [&str; 2] = ["clay:14,10,13", "clay:24,18,23"];
/// Kernels count CPU time in ticks, so each figure is the mean of so many calls.
const CALLS: usize = 4;

struct Tool {
    root: PathBuf,
    profile: String,
    packets: usize,
}

/// Seconds on the clock, and of CPU outside the kernel. The second leaves out the tool's reading
/// and writing of files, and its page faults.
type Times = [f64; 2];

/// The CPU seconds that ended children have spent outside the kernel.
fn user_time_of_children() -> f64 {
    let stat = fs::read_to_string("/proc/self/stat").unwrap();
    let ticks = stat
        .rsplit_once(") ")
        .unwrap()
        .1
        .split(' ')
        .nth(13)
        .unwrap();
    ticks.parse::<f64>().unwrap() / rustix::param::clock_ticks_per_second() as f64
}

impl Tool {
    fn call(&self, command: &str, arguments: &[&str]) -> String {
        let libraries = self
            .root
            .join(format!("usr/lib/{}-linux-gnu", std::env::consts::ARCH));
        let search = [
            libraries.clone(),
            libraries.join("ceph"),
            self.root.join("usr/lib"),
        ];
        let output = Command::new(self.root.join("usr/bin/ceph-erasure-code-tool"))
            .env("LD_LIBRARY_PATH", std::env::join_paths(search).unwrap())
            .env("CEPH_LIB", libraries.join("ceph/erasure-code"))
            .env("CEPH_CONF", "/dev/null")
            .args([command, &self.profile])
            .args(arguments)
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    fn time(&self, command: &str, arguments: &[&str]) -> Times {
        let before = user_time_of_children();
        let wall = seconds(|| (0..CALLS).for_each(|_| drop(self.call(command, arguments))));
        [wall, user_time_of_children() - before].map(|time| time / CALLS as f64)
    }

    /// For encoding and for decoding, without the start-up, in stripes of about so many bytes.
    fn times(&self, stripe_bytes: usize, folder: &Path) -> [Times; 2] {
        let stripe = stripe_bytes.to_string();
        let start_up = self.time("calc-chunk-size", &[&stripe]);
        let unit = self.call("calc-chunk-size", &[&stripe]);
        let list = |without: &[usize]| {
            let packets = (0..self.packets).filter(|packet| !without.contains(packet));
            packets
                .map(|packet| packet.to_string())
                .collect::<Vec<_>>()
                .join(",")
        };
        let file = random_bytes(FILE_BYTES);
        let path = folder.join("file").display().to_string();
        fs::write(&path, &file).unwrap();
        let encode = self.time("encode", &[&unit, &list(&[]), &path]);
        fs::remove_file(&path).unwrap();
        let decode = self.time(
            "decode",
            &[&unit, &list(&vacant_slots(self.packets)), &path],
        );
        assert!(fs::read(&path).unwrap().starts_with(&file));
        [encode, decode].map(|times| [times[0] - start_up[0], times[1] - start_up[1]])
    }
}

pub fn clay() {
    let root = prepared("ceph");
    let folder = tempfile::tempdir_in("/dev/shm").unwrap();
    for code in CODES {
        let shape = cache(code).shape();
        let tool = Tool {
            root: root.clone(),
            profile: format!(
                "plugin=clay,k={},m={},d={}",
                shape.k,
                shape.n - shape.k,
                shape.n - 1
            ),
            packets: shape.n,
        };
        // For each operation: our GB/s, and Ceph's by either time, with the stripes that suit it best.
        let trial = |_| {
            let tried =
                [FILE_BYTES, FILE_BYTES / 8].map(|stripe| tool.times(stripe, folder.path()));
            let [encode, decode] = [0, 1].map(|operation| {
                [0, 1].map(|kind| {
                    FILE_BYTES as f64
                        / 1e9
                        / tried[0][operation][kind].min(tried[1][operation][kind])
                })
            });
            let ours = speeds(code);
            [(ours[0], encode), (ours[2], decode)]
        };
        let trials: Vec<_> = (0..3).map(trial).collect();
        for (index, operation) in ["encode", "decode"].into_iter().enumerate() {
            let all = || trials.iter().map(|trial| trial[index]);
            for (kind, time) in ["clock", "user CPU"].into_iter().enumerate() {
                let ours = median(all().map(|(ours, _)| ours));
                let ceph = median(all().map(|(_, ceph)| ceph[kind]));
                judge(
                    &format!("{code}, {operation}: {ours:.2} GB/s / Ceph by the {time} {ceph:.2}"),
                    median(all().map(|(ours, ceph)| ours / ceph[kind])),
                    1.5..,
                );
            }
        }
    }
}
