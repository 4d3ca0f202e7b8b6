//! How much memory the system will really grant, so that a refusal comes before a kill.

use std::fs::read_to_string;

/// The first number after `key` in a file of the kernel's.
fn figure(path: &str, key: &str) -> Option<u64> {
    read_to_string(path).ok()?.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

/// `None` where the system does not say.
pub(crate) fn available() -> Option<u64> {
    /// Threads and the allocator reserve addresses that they never fill.
    const RESERVED_ADDRESSES: u64 = 300 << 20;
    let bounds = [
        figure("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        figure("/sys/fs/cgroup/memory.max", ""),
        figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        figure("/proc/self/limits", "Max address space").map(|bytes| bytes - RESERVED_ADDRESSES.min(bytes / 2)),
    ];
    // The engines' accounts are estimates, and leave out the domain itself.
    bounds.into_iter().flatten().min().map(|bytes| bytes / 10 * 7)
}
