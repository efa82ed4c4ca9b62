//! What this process's control groups, of version 1 or 2, leave it to use.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use super::kernel::number_in;

pub struct Groups {
    /// The text of `/proc/self/cgroup`.
    membership: String,
    /// The text of `/proc/self/mountinfo`.
    mounts: String,
}

impl Groups {
    pub fn of_this_process() -> Self {
        Self {
            membership: read_to_string("/proc/self/cgroup").unwrap_or_default(),
            mounts: read_to_string("/proc/self/mountinfo").unwrap_or_default(),
        }
    }

    /// The bytes left under the tightest limit. Cached files count as free, because the kernel
    /// gives them up.
    pub fn memory_left(&self) -> Option<u64> {
        let mut left = Vec::new();
        for group in self.folders("memory") {
            let statistics = group.join("memory.stat");
            let used =
                number_in(&statistics, "anon ").or_else(|| number_in(&statistics, "total_rss "));
            let limits = [
                number_in(group.join("memory.max"), ""),
                number_in(group.join("memory.limit_in_bytes"), ""),
                // Version 1 also tells of groups that a container cannot see.
                number_in(&statistics, "hierarchical_memory_limit "),
            ];
            for limit in limits.into_iter().flatten() {
                left.push(limit.saturating_sub(used.unwrap_or(0)));
            }
        }
        left.into_iter().min()
    }

    /// Returns the threads that may still start under the tightest limit.
    pub fn threads_left(&self) -> Option<u64> {
        let mut left = Vec::new();
        for group in self.folders("pids") {
            if let Some(limit) = number_in(group.join("pids.max"), "") {
                left.push(
                    limit.saturating_sub(number_in(group.join("pids.current"), "").unwrap_or(0)),
                );
            }
        }
        left.into_iter().min()
    }

    /// The folders of this process's group and of those above it, wherever `controller` may be
    /// mounted.
    fn folders(&self, controller: &str) -> Vec<PathBuf> {
        let mut folders = Vec::new();
        for line in self.mounts.lines() {
            let Some((mount, file_system)) = line.split_once(" - ") else {
                continue;
            };
            let mount: Vec<&str> = mount.split(' ').collect();
            let [_, _, _, root, mount_point, ..] = mount[..] else {
                continue;
            };
            let file_system: Vec<&str> = file_system.split(' ').collect();
            let own = match file_system[..] {
                ["cgroup2", ..] => self.own_group(""),
                ["cgroup", _, options] if lists(options, controller) => self.own_group(controller),
                _ => None,
            };
            // A container's mount begins at the container's group, and not at the top.
            let Some(below_mount) = own.and_then(|own| own.strip_prefix(root).ok()) else {
                continue;
            };
            for group in below_mount.ancestors() {
                folders.push(Path::new(mount_point).join(group));
            }
        }
        folders
    }

    /// Version 2 has one hierarchy, whose line names no controller.
    fn own_group(&self, controller: &str) -> Option<&Path> {
        self.membership.lines().find_map(|line| {
            let (_number, rest) = line.split_once(':')?;
            let (controllers, group) = rest.split_once(':')?;
            lists(controllers, controller).then_some(Path::new(group))
        })
    }
}

fn lists(list: &str, wanted: &str) -> bool {
    list.split(',').any(|item| item == wanted)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The memory and threads left, when `files` are mounted from the group `root` on.
    fn left(
        membership: &str,
        root: &str,
        file_system: &str,
        files: &[(&str, &str)],
    ) -> (Option<u64>, Option<u64>) {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let mounts = format!(
            "36 32 0:33 {root} {} rw shared:9 - {file_system}\n",
            folder.path().display()
        );
        let groups = Groups {
            membership: membership.into(),
            mounts,
        };
        (groups.memory_left(), groups.threads_left())
    }

    #[test]
    fn the_tightest_group_of_version_1_decides() {
        let files = [
            ("memory.limit_in_bytes", "9223372036854771712\n"),
            ("job/memory.limit_in_bytes", "5000\n"),
            (
                "job/memory.stat",
                "rss 0\ntotal_cache 3000\ntotal_rss 1000\n",
            ),
            ("job/pids.max", "40\n"),
            ("job/step/memory.limit_in_bytes", "4500\n"),
            ("other/memory.limit_in_bytes", "1\n"),
        ];
        let file_system = "cgroup cgroup rw,memory,pids";
        let on_a_host = "5:cpu:/other\n4:memory,pids:/job/step\n0::/\n";
        assert_eq!(
            left(on_a_host, "/", file_system, &files),
            (Some(4000), Some(40))
        );
        let in_a_container = "4:memory,pids:/docker/1/job/step\n";
        assert_eq!(
            left(in_a_container, "/docker/1", file_system, &files),
            (Some(4000), Some(40))
        );
    }

    #[test]
    fn the_tightest_group_of_version_2_decides() {
        let files = [
            ("job/memory.max", "5000\n"),
            ("job/memory.stat", "inactive_anon 7\nanon 1000\nfile 3000\n"),
            ("job/step/memory.max", "max\n"),
            ("job/step/pids.max", "40\n"),
            ("job/step/pids.current", "3\n"),
        ];
        assert_eq!(
            left("0::/job/step\n", "/", "cgroup2 cgroup2 rw", &files),
            (Some(4000), Some(37))
        );
        assert_eq!(
            left("0::/\n", "/", "cgroup2 cgroup2 rw", &files),
            (None, None)
        );
    }
}
