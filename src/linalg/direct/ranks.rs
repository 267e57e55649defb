//! What the ranks tell each other while they factorise and solve.

use bytemuck::Pod;

use crate::base::{Error, Result, error, world};

/// Makes a failure on one rank a failure on all, so that none waits in a later exchange.
pub fn agree<T>(outcome: Result<T>) -> Result<T> {
    let text = |error: &Error| format!("{}\0{}", error.message(), error.help().unwrap_or_default());
    let reports = world::gather(outcome.as_ref().err().map(text).unwrap_or_default().into_bytes());
    let value = outcome?;
    let Some(report) = reports.iter().find(|report| !report.is_empty()) else { return Ok(value) };
    let report = String::from_utf8_lossy(report);
    Err(match report.split_once('\0').unwrap_or((&report, "")) {
        (message, "") if message == Error::interrupted().message() => Error::interrupted(),
        (message, "") => error!("{message}"),
        (message, help) => error!("{message}"; "{help}"),
    })
}

/// The lists of all the ranks, in order of rank.
pub fn gather_lists<T: Pod>(lists: Vec<Vec<T>>) -> Vec<Vec<T>> {
    if world::size() == 1 {
        return lists;
    }
    let lengths = world::gather(lists.iter().map(Vec::len).collect());
    let mut items = world::gather(lists.concat()).into_iter().flatten();
    lengths.concat().into_iter().map(|length| items.by_ref().take(length).collect()).collect()
}

/// The greatest of the ranks' magnitudes, or NaN if one is.
pub fn greatest(value: f64) -> f64 {
    crate::linalg::vector::largest(&world::gather(vec![value]).concat())
}
