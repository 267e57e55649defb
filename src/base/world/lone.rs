//! The transport of a build without MPI, in which a world never has a second rank.

use std::panic::Location;

use crate::base::{Result, bail};

pub fn start(size: usize) -> Result<()> {
    bail!(
        "this `seam` was built without MPI, so its {size} copies would each run the whole study \
         and overwrite each other's files";
        "run it without `mpirun`, or build it with `cargo build --release --features mpi`"
    )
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
