//! How much memory the system will really grant, so that a refusal comes before a kill.

use std::fs::read_to_string;
use std::path::Path;

/// The first number after `key` in a file of the kernel's.
fn figure(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    read_to_string(path).ok()?.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

/// `None` where the system does not say.
pub fn available() -> Option<u64> {
    /// Threads and the allocator reserve addresses that they never fill.
    const RESERVED_ADDRESSES: u64 = 300 << 20;
    let bounds = [
        figure("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        group_limit(Path::new("/sys/fs/cgroup"), &read_to_string("/proc/self/cgroup").unwrap_or_default()),
        figure("/proc/self/limits", "Max address space").map(|bytes| bytes - RESERVED_ADDRESSES.min(bytes / 2)),
    ];
    // The engines' accounts are estimates, and leave out the domain itself.
    bounds.into_iter().flatten().min().map(|bytes| bytes / 10 * 7)
}

/// The tightest limit on the control groups in `membership`, or on any group above them.
fn group_limit(mount: &Path, membership: &str) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (hierarchy, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|own| own == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| figure(hierarchy.join(group).join(file), "")).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let mount = tempfile::tempdir().unwrap();
        let limits = [
            ("user/job/step/memory.max", "max"),
            ("user/job/memory.max", "500"),
            ("user/memory.max", "900"),
            ("other/memory.max", "100"),
            ("memory/old/memory.limit_in_bytes", "300"),
        ];
        for (file, limit) in limits {
            std::fs::create_dir_all(mount.path().join(file).parent().unwrap()).unwrap();
            std::fs::write(mount.path().join(file), limit).unwrap();
        }
        assert_eq!(group_limit(mount.path(), "0::/user/job/step\n"), Some(500));
        assert_eq!(group_limit(mount.path(), "5:cpu:/other\n4:memory:/old\n0::/\n"), Some(300));
        assert_eq!(group_limit(mount.path(), "0::/\n"), None);
    }
}
