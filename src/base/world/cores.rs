//! Shares a machine's cores among its ranks, however the launcher has bound them.

use std::collections::BTreeSet;
use std::fs::read_to_string;

/// A rank's machine, and the cores that it may run on.
struct Binding<'a> {
    machine: &'a str,
    cores: BTreeSet<usize>,
}

/// How many threads this rank should use. `gather` gives every rank's message, and `local_size`
/// serves where the system tells no bindings.
pub fn share(rank: usize, local_size: usize, gather: impl FnOnce(&[u8]) -> Vec<Vec<u8>>) -> usize {
    let usable = std::thread::available_parallelism().map_or(1, usize::from);
    let messages = gather(describe().unwrap_or_default().as_bytes());
    let bindings: Option<Vec<_>> = messages.iter().map(|message| parse(message)).collect();
    bindings.map_or(usable / local_size, |bindings| divide(&bindings, rank, usable)).max(1)
}

/// Such as `node7 0-3,8`.
fn describe() -> Option<String> {
    let status = read_to_string("/proc/self/status").ok()?;
    let cores = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"))?;
    Some(format!("{} {}", read_to_string("/proc/sys/kernel/hostname").ok()?.trim(), cores.trim()))
}

fn parse(message: &[u8]) -> Option<Binding<'_>> {
    let (machine, list) = str::from_utf8(message).ok()?.rsplit_once(' ')?;
    let mut cores = BTreeSet::new();
    for range in list.split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        cores.extend(first.parse::<usize>().ok()?..=last.parse().ok()?);
    }
    Some(Binding { machine, cores })
}

/// Only ranks that may run on the same cores divide them.
fn divide(bindings: &[Binding], rank: usize, usable: usize) -> usize {
    let own = &bindings[rank];
    let neighbours = || bindings.iter().filter(|other| other.machine == own.machine);
    let rivals = neighbours().filter(|other| !other.cores.is_disjoint(&own.cores)).count();
    let share = own.cores.len() / rivals.max(1);
    // A quota of processor time, as in a container, is for all the ranks together.
    if usable < own.cores.len() { share.min(usable / neighbours().count()) } else { share }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cores_are_divided_once() {
        for (ranks, usable, threads) in [
            (&["a 0-15", "a 0-15", "a 0-15", "a 0-15"][..], 16, 4),
            (&["a 0-3", "a 4-7", "a 8-11", "a 12-15"], 4, 4),
            (&["a 0-3,8-11", "a 4-7,12-15", "a 0-3,8-11", "a 4-7,12-15"], 8, 4),
            (&["a 0-15", "b 0-15"], 16, 16),
            (&["a 5", "a 6"], 1, 1),
            (&["a 0-63", "a 0-63"], 6, 3),
        ] {
            let bindings: Vec<_> =
                ranks.iter().map(|rank| parse(rank.as_bytes()).unwrap()).collect();
            assert_eq!(divide(&bindings, 0, usable), threads, "{ranks:?}");
        }
    }
}
