//! Whether a run on real processes fits this machine.

use anyhow::{Result, ensure};
use rustix::process::{Resource, getrlimit};

use super::{Point, Scenario};
use crate::table::bytes;

fn number_in(path: &str, label: &str) -> Option<u64> {
    std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The lowest value of a limit in this process's control group and those above it.
fn control_group_limit(name: &str) -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::"))?);
    own.ancestors().filter_map(|group| number_in(&format!("/sys/fs/cgroup{}/{name}", group.display()), "")).min()
}

/// Refuses a run on real processes that cannot fit.
pub fn check_machine(scenario: &Scenario) -> Result<()> {
    /// The private memory of a node at work, without its slot.
    const PER_PROCESS: u64 = 3 << 20;
    /// The orchestrator holds no descriptor per node, so this does not grow with the slots.
    const DESCRIPTORS: u64 = 32;
    let local = scenario.attach.is_none();
    let processes = if local { scenario.nodes_needed() as u64 + 1 } else { 0 };
    let file = scenario.file_bytes;
    let readers =
        u64::from(scenario.settings.recover.is_some()) + u64::from(local && scenario.churn.request_rate > 0.0);
    // The base station holds the encoded file once, and the nodes hold it again.
    let encoded = scenario.points().map(Point::encoded_bytes).max().filter(|_| local).unwrap_or(0);
    let needed = file * (1 + readers) + 2 * encoded + processes * PER_PROCESS;
    let free = [
        number_in("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        control_group_limit("memory.max"),
        number_in("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
    ];
    let free = free.into_iter().flatten().min().unwrap_or(u64::MAX);
    ensure!(
        needed <= free,
        "the run needs about {} of memory and {} is available; use a smaller file or fewer slots, or `cellcache simulate`",
        bytes(needed),
        bytes(free)
    );
    let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    ensure!(
        descriptors >= DESCRIPTORS,
        "the run needs {DESCRIPTORS} file descriptors and may open {descriptors}; raise `ulimit -n`"
    );
    let allowed = [getrlimit(Resource::Nproc).current, control_group_limit("pids.max")].into_iter().flatten().min();
    let (threads, allowed) = (3 * processes, allowed.unwrap_or(u64::MAX));
    ensure!(
        threads <= allowed,
        "the run needs up to {threads} threads and may start {allowed}; raise `ulimit -u` or use fewer slots"
    );
    Ok(())
}
