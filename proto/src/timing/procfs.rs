//! What Linux tells in `/proc` about runnable threads and busy cores. Elsewhere it finds nothing.

use std::collections::BTreeMap;
use std::fs::{DirEntry, read_dir, read_to_string};
use std::path::Path;

/// One core's clock ticks since the host started.
#[derive(Clone, Copy)]
pub struct Ticks {
    pub idle: u64,
    pub all: u64,
}

/// Counts the runnable threads of the whole host, except for the calling one.
pub fn other_runnable_threads() -> f64 {
    let load = read_to_string("/proc/loadavg").unwrap_or_default();
    let count = load.split([' ', '/']).nth(3).unwrap_or_default();
    count.parse().unwrap_or(0.0) - 1.0
}

/// Counts the runnable threads on these cores, as far as this process may see them.
pub fn runnable_on(cores: &[usize]) -> usize {
    let mut count = 0;
    for process in readable_entries(Path::new("/proc")) {
        // Such entries as `self` are no further processes.
        let name = process.file_name();
        if !name.as_encoded_bytes().iter().all(u8::is_ascii_digit) {
            continue;
        }
        let threads = process.path().join("task");
        for thread in readable_entries(&threads) {
            let status = read_to_string(thread.path().join("stat")).unwrap_or_default();
            if core_if_runnable(&status).is_some_and(|core| cores.contains(&core)) {
                count += 1;
            }
        }
    }
    count
}

fn readable_entries(folder: &Path) -> impl Iterator<Item = DirEntry> {
    read_dir(folder).into_iter().flatten().flatten()
}

/// Reads a thread's `stat` file. Its third field is the state, after the name in brackets, and its
/// 39th the core.
fn core_if_runnable(status: &str) -> Option<usize> {
    let (_name, from_third) = status.rsplit_once(") ")?;
    let from_fourth = from_third.strip_prefix("R ")?;
    let core = from_fourth.split(' ').nth(39 - 4)?;
    core.parse().ok()
}

/// Reads a list such as `0-3,8`.
pub fn parse_list(text: &str) -> Option<Vec<usize>> {
    let mut cores = Vec::new();
    for part in text.trim().split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        cores.extend(first.parse::<usize>().ok()?..=last.parse().ok()?);
    }
    Some(cores)
}

/// Reads the lines of `/proc/stat` that begin `cpuN user nice system idle iowait irq softirq
/// steal`.
pub fn parse_ticks(text: &str) -> BTreeMap<usize, Ticks> {
    let mut ticks = BTreeMap::new();
    for line in text.lines() {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap_or_default();
        let Some(Ok(core)) = name.strip_prefix("cpu").map(str::parse) else {
            continue;
        };
        let counts: Vec<u64> = words
            .take(8)
            .filter_map(|count| count.parse().ok())
            .collect();
        if let [_, _, _, idle, waiting_for_disk, ..] = counts[..] {
            let idle = idle + waiting_for_disk;
            let all = counts.iter().sum();
            ticks.insert(core, Ticks { idle, all });
        }
    }
    ticks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_tells_the_core_that_it_waits_for() {
        let numbers: Vec<String> = (4..=52).map(|field| field.to_string()).collect();
        assert_eq!(
            core_if_runnable(&format!("7 (a) S b) R {}", numbers.join(" "))),
            Some(39)
        );
        assert_eq!(
            core_if_runnable(&format!("7 (a) S {}", numbers.join(" "))),
            None
        );
    }
}
