//! The processes that share a study. Every rank must make the same calls in the same order.
//!
//! The engine reaches them only through the [`Communicator`] of a domain or a system.

#[cfg_attr(feature = "mpi", path = "ranks.rs")]
#[cfg_attr(not(feature = "mpi"), path = "lone.rs")]
mod transport;

mod communicator;
mod cores;
mod launch;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytemuck::Pod;

pub use self::communicator::Communicator;
use self::launch::Launch;
use super::{Error, Result, error};

static RANK: AtomicUsize = AtomicUsize::new(0);
static SIZE: AtomicUsize = AtomicUsize::new(1);
static BYTES: AtomicUsize = AtomicUsize::new(0);
static CORES: AtomicUsize = AtomicUsize::new(0);

/// Joins the other processes, if a launcher started several.
pub fn start() -> Result<()> {
    let Some(launch) = Launch::detect() else { return Ok(()) };
    let (rank, size) = transport::start(&launch)?;
    RANK.store(rank, Relaxed);
    SIZE.store(size, Relaxed);
    if size > 1 {
        let gather = |own: &[u8]| transport::gather(own, std::panic::Location::caller());
        CORES.store(cores::share(rank, launch.local_size, gather), Relaxed);
    }
    Ok(())
}

/// Whether the first rank surely meets the same failure to start, and reports it for all.
pub fn is_spoken_for() -> bool {
    Launch::detect().is_some_and(|launch| launch.rank > 0 && launch.is_by_mpirun())
}

/// Leaves the other processes, with this one's exit status and the report of its failure if it has
/// one. Gives the status for all, after one of them has shown its report.
pub fn finish(status: u8, report: &str) -> u8 {
    if size() == 1 { status } else { transport::finish(status, report) }
}

/// This process's number, from 0.
pub fn rank() -> usize {
    RANK.load(Relaxed)
}

/// How many processes share the study.
pub fn size() -> usize {
    SIZE.load(Relaxed)
}

/// Among several ranks, how many cores fall to this one.
pub fn cores() -> Option<usize> {
    Some(CORES.load(Relaxed)).filter(|&cores| cores > 0)
}

/// The size of all that this rank has received from sums and gatherings.
pub fn bytes_exchanged() -> usize {
    BYTES.load(Relaxed)
}

#[track_caller]
fn sum(values: &mut [f64]) {
    if size() > 1 {
        BYTES.fetch_add(size_of_val(values), Relaxed);
        transport::sum(values, std::panic::Location::caller());
    }
}

/// Every rank's values, by rank.
#[track_caller]
pub fn gather<T: Pod>(values: Vec<T>) -> Vec<Vec<T>> {
    if size() == 1 {
        return vec![values];
    }
    let parts = transport::gather(bytemuck::cast_slice(&values), std::panic::Location::caller());
    BYTES.fetch_add(parts.iter().map(Vec::len).sum(), Relaxed);
    parts
        .iter()
        .map(|part| part.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
        .collect()
}

/// Deals the numbers below `count` to the ranks as they become free. During `work` each rank is a
/// world of its own.
pub fn deal(count: usize, work: &mut dyn FnMut(usize)) {
    let (rank, size) = (RANK.swap(0, Relaxed), SIZE.swap(1, Relaxed));
    if size == 1 {
        (0..count).for_each(work)
    } else {
        transport::deal(count, work)
    }
    RANK.store(rank, Relaxed);
    SIZE.store(size, Relaxed);
}

/// Does on the first rank what must be done once. The others wait for it, and share its failure.
#[track_caller]
pub fn once(work: impl FnOnce() -> Result<()>) -> Result<()> {
    agree(if rank() == 0 { work() } else { Ok(()) })
}

/// Makes a failure on one rank a failure on all, so that none waits in a later exchange.
#[track_caller]
pub fn agree<T>(outcome: Result<T>) -> Result<T> {
    if size() == 1 {
        return outcome;
    }
    let text = |error: &Error| format!("{}\0{}", error.message(), error.help().unwrap_or_default());
    let reports = gather(outcome.as_ref().err().map(text).unwrap_or_default().into_bytes());
    let value = outcome?;
    let Some(report) = reports.iter().find(|report| !report.is_empty()) else { return Ok(value) };
    let report = String::from_utf8_lossy(report);
    Err(match report.split_once('\0').unwrap_or((&report, "")) {
        (message, "") if message == Error::interrupted().message() => Error::interrupted(),
        (message, "") => error!("{message}"),
        (message, help) => error!("{message}"; "{help}"),
    })
}
