//! Refuses work that cannot fit in memory before any of it is allocated.

use std::fmt::Display;
use std::fs::read_to_string;
use std::path::Path;

use super::{Result, control_group, error};

/// Requests below this are not worth the system calls.
const ALWAYS_FITS: f64 = 64e6;
/// Stands in for the free memory where the system does not tell it.
const UNKNOWN_MEMORY: f64 = 1e12;
/// The script's stack is mapped but hardly touched, and so are the C library's arenas, which are of
/// about the same size. Both count against a limit on address space, and the stack against one on data.
const UNTOUCHED: f64 = 275e6;

/// Fails when `what`, which needs about `bytes` more, would exhaust this process's memory.
pub fn ensure_fits(bytes: f64, what: impl Display) -> Result<()> {
    if bytes < ALWAYS_FITS {
        return Ok(());
    }
    let available = available();
    if bytes <= available {
        return Ok(());
    }
    let error = error!(
        "{what} would need about {} of memory, and {} is available", size(bytes), size(available);
        "make the problem smaller, or run it where there is more memory"
    );
    Err(error.for_shortage())
}

/// The least of what the machine, the control group and the process limits leave.
fn available() -> f64 {
    let kilobytes = |path: &str, key| number_after(path, key).map(|count| count * 1024.0);
    let status = |key| kilobytes("/proc/self/status", key).unwrap_or(0.0);
    let limit = |key| number_after("/proc/self/limits", key);
    [
        kilobytes("/proc/meminfo", "MemAvailable:"),
        control_group::free_memory(status("VmRSS:")),
        limit("Max address space").map(|limit| limit - 2.0 * UNTOUCHED - status("VmRSS:")),
        limit("Max data size").map(|limit| limit - UNTOUCHED - status("VmRSS:")),
    ]
    .into_iter()
    .flatten()
    .reduce(f64::min)
    .unwrap_or(UNKNOWN_MEMORY)
    .max(0.0)
}

/// The number that follows `key` at the start of a line of a file.
pub(super) fn number_after(path: impl AsRef<Path>, key: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn size(bytes: f64) -> String {
    let units = [("PB", 1e15), ("TB", 1e12), ("GB", 1e9)];
    let (unit, scale) = units.into_iter().find(|unit| bytes >= unit.1).unwrap_or(("MB", 1e6));
    match bytes / scale {
        count if count < 1e4 => format!("{count:.1} {unit}"),
        count => format!("{count:.1e} {unit}"),
    }
}
