//! Whether a run on real processes fits this machine.

mod cgroup;
mod kernel;

use anyhow::{Result, ensure};
use cellcache_codes::Cooperation;
use cellcache_results::numbers::bytes;
use cgroup::Groups;
use kernel::number_in;
use rustix::process::{Resource, getrlimit};

use crate::{Point, Scenario};

/// The private memory of a node at work, without its slot.
const PER_PROCESS: u64 = 3 << 20;
/// What a program maps beside the file's bytes: its code, receive buffers, stacks and its heap.
const DATA_PER_PROCESS: u64 = 64 << 20;
/// The allocator reserves 64 MiB of address space for each thread that finds room, and a program
/// has about three.
const RESERVED_PER_PROCESS: u64 = 3 * (64 << 20);
/// The orchestrator holds no descriptor per node, so this does not grow with the slots.
const DESCRIPTORS: u64 = 32;

/// This is what a run takes of this machine.
struct Needs {
    processes: u64,
    /// The bytes of all processes together.
    memory: u64,
    /// The most bytes of the file, plain or encoded, in one process.
    largest_holding: u64,
}

impl Needs {
    fn of(scenario: &Scenario) -> Self {
        let file = scenario.file_bytes;
        let orchestrator = if scenario.settings.recover.is_some() {
            2 * file
        } else {
            file
        };
        if scenario.attach.is_some() {
            return Self {
                processes: 0,
                memory: orchestrator,
                largest_holding: orchestrator,
            };
        }
        let processes = scenario.nodes_needed() as u64 + 1;
        let reader = if scenario.has_downloads() { file } else { 0 };
        let encoded = scenario
            .points()
            .map(Point::encoded_bytes)
            .max()
            .unwrap_or(0);
        let has_leader = |point: &Point| point.cooperation == Cooperation::Together;
        let leader = if scenario.points().any(has_leader) {
            encoded
        } else {
            0
        };
        Self {
            processes,
            // The base station holds the encoded file once, and the nodes hold it again.
            memory: orchestrator + reader + leader + 2 * encoded + processes * PER_PROCESS,
            largest_holding: orchestrator.max(encoded),
        }
    }
}

/// Refuses a run on real processes that cannot fit.
pub fn check_machine(scenario: &Scenario) -> Result<()> {
    let needs = Needs::of(scenario);
    let groups = Groups::of_this_process();
    check_memory(&needs, &groups)?;

    let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    ensure!(
        descriptors >= DESCRIPTORS,
        "the run needs {DESCRIPTORS} file descriptors and may open {descriptors}; raise `ulimit -n`"
    );

    let threads = 3 * needs.processes;
    for (allowed, remedy) in [
        (getrlimit(Resource::Nproc).current, "`ulimit -u`"),
        (groups.threads_left(), "the control group's pids.max"),
    ] {
        let Some(allowed) = allowed else { continue };
        ensure!(
            threads <= allowed,
            "the run needs up to {threads} threads and may start {allowed}; raise {remedy} or use \
             fewer slots"
        );
    }
    Ok(())
}

fn check_memory(needs: &Needs, groups: &Groups) -> Result<()> {
    let on_the_host = number_in("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    for (free, place) in [
        (on_the_host, ""),
        (groups.memory_left(), " in its control group"),
    ] {
        let Some(free) = free else { continue };
        ensure!(
            needs.memory <= free,
            "the run needs about {} of memory and {} is available{place}; use a smaller file or \
             fewer slots, or `cellcache simulate`",
            bytes(needs.memory),
            bytes(free)
        );
    }
    let data = needs.largest_holding + DATA_PER_PROCESS;
    // A reservation that finds no room is done without, so reservations crowd out only a large
    // file.
    let addresses = data + RESERVED_PER_PROCESS.min(4 * needs.largest_holding);
    // These limits hold for each process by itself, and children inherit them.
    for (resource, needed, flag) in [
        (Resource::As, addresses, "-v"),
        (Resource::Data, data, "-d"),
    ] {
        let Some(allowed) = getrlimit(resource).current else {
            continue;
        };
        ensure!(
            needed <= allowed,
            "the run needs about {} of memory in one process and `ulimit {flag}` allows {}; raise \
             that, or use a smaller file or `cellcache simulate`",
            bytes(needed),
            bytes(allowed)
        );
    }
    Ok(())
}
