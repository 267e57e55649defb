//! The transport of a build without MPI, in which a world never has a second rank.

use std::panic::Location;

use super::Launch;
use crate::base::{Result, ensure};

/// Gives the rank and the size. Of an unknown number of copies, the first may be the only one.
pub fn start(launch: &Launch) -> Result<(usize, usize)> {
    ensure!(
        launch.size.is_none() && launch.rank == 0 && launch.local_size == 1,
        "this `seam` was built without MPI, so its {}copies would each run the whole study \
         and overwrite each other's files",
        launch.size.map_or(String::new(), |size| format!("{size} "));
        "run it without a launcher, or build it with `cargo build --release --features mpi`; {}",
        launch.advice()
    );
    Ok((0, 1))
}

pub fn finish(status: u8, _: &str) -> u8 {
    status
}

pub fn sum(_: &mut [f64], _: &Location) {}

pub fn gather(bytes: &[u8], _: &Location) -> Vec<Vec<u8>> {
    vec![bytes.to_vec()]
}

pub fn deal(count: usize, work: &mut dyn FnMut(usize)) {
    (0..count).for_each(work);
}
