//! The memory that Linux's control groups leave to this process, as in a container or a batch job.

use std::path::Path;

use super::memory::number_after;

/// The names that a version of control groups gives its files.
struct Version {
    folder: &'static str,
    limits: &'static [&'static str],
    usage: &'static str,
    /// The lines of `memory.stat` for caches, which count as used but are given up on demand.
    caches: &'static [&'static str],
}

const VERSION_1: Version = Version {
    folder: "memory",
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    caches: &["total_inactive_file ", "total_active_file "],
};

/// Above `memory.high` a process is not killed, but slowed almost to a halt.
const VERSION_2: Version = Version {
    folder: "",
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    caches: &["inactive_file ", "active_file ", "slab_reclaimable "],
};

/// In bytes, if there is a limit. The process's `resident` size stands in for an unknown usage.
pub fn free_memory(resident: f64) -> Option<f64> {
    let memberships = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    least_free(Path::new("/sys/fs/cgroup"), &memberships, resident)
}

/// Over the process's groups and those above them, each of which other processes use too.
fn least_free(root: &Path, memberships: &str, resident: f64) -> Option<f64> {
    let of_membership = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let version = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let folders = groups.map(|group| root.join(version.folder).join(group));
        folders.filter_map(|folder| version.free(&folder, resident)).reduce(f64::min)
    };
    memberships.lines().filter_map(of_membership).reduce(f64::min)
}

impl Version {
    fn free(&self, group: &Path, resident: f64) -> Option<f64> {
        let read = |file: &str, key: &str| number_after(group.join(file), key);
        let limit = self.limits.iter().filter_map(|file| read(file, "")).reduce(f64::min)?;
        let cached: f64 = self.caches.iter().filter_map(|key| read("memory.stat", key)).sum();
        Some(limit - read(self.usage, "").map_or(resident, |usage| (usage - cached).max(0.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free(memberships: &str, files: &[(&str, &str)]) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        least_free(root.path(), memberships, 10.0)
    }

    #[test]
    fn each_group_leaves_its_lower_limit_less_what_it_cannot_give_up() {
        let files = [
            ("job/step/memory.max", "max\n"),
            ("job/step/memory.high", "800\n"),
            ("job/step/memory.current", "300\n"),
            ("job/step/memory.stat", "anon 200\ninactive_file 70\nactive_file 30\n"),
            ("job/memory.max", "1000\n"),
            ("job/memory.current", "900\n"),
        ];
        let found = [1, 2, 4, 6].map(|count| free("0::/job/step\n", &files[..count]));
        assert_eq!(found, [None, Some(790.0), Some(600.0), Some(100.0)]);
    }

    #[test]
    fn version_1_is_read_at_the_root_of_a_container() {
        let files = [
            ("memory/memory.limit_in_bytes", "1000\n"),
            ("memory/memory.usage_in_bytes", "700\n"),
            ("memory/memory.stat", "inactive_file 1\ntotal_inactive_file 200\n"),
        ];
        assert_eq!(free("5:cpu:/\n4:memory,pids:/docker/a\n", &files), Some(500.0));
    }
}
