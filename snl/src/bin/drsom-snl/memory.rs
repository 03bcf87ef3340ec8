//! Refusing a job that cannot fit in memory, before the system ends it without a word.

use std::fs::read_to_string;

use anyhow::{Result, ensure};

/// The peak of `locate` for each distance, as measured on large radio graphs.
pub const BYTES_PER_DISTANCE: f64 = 150.0;

/// Where Linux states a limit: a file, the start of its line, and the bytes in its unit.
const LIMITS: [(&str, &str, f64); 5] = [
    ("/proc/self/limits", "Max address space", 1.0),
    ("/proc/self/limits", "Max data size", 1.0),
    ("/sys/fs/cgroup/memory.max", "", 1.0),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1.0),
    ("/proc/meminfo", "MemTotal:", 1024.0),
];

/// The bytes that this process may use, or infinity if the system does not say.
pub fn allowed() -> f64 {
    let read = |&(path, key, unit): &(&str, &str, f64)| {
        let text = read_to_string(path).ok()?;
        let number = text.lines().find_map(|line| line.strip_prefix(key))?;
        Some(unit * number.split_whitespace().next()?.parse::<f64>().ok()?)
    };
    LIMITS.iter().filter_map(read).fold(f64::INFINITY, f64::min)
}

pub fn require(bytes: f64, job: &str) -> Result<()> {
    let [needed, allowed] = [bytes, allowed()].map(|bytes| bytes / f64::from(1 << 20));
    ensure!(
        needed <= allowed,
        "{job} would take about {needed:.0} MiB of memory, but only {allowed:.0} MiB are allowed"
    );
    Ok(())
}
