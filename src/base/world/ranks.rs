//! The transport on MPI.
//!
//! Each exchange begins with a roll call, in which every rank says where in the program it is. So a
//! rank that has failed, or taken another path through the script, ends them all instead of leaving
//! them to wait. No two threads call MPI at once.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::panic::Location;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use super::Launch;
use crate::base::{Result, ensure, error};

thread_local! {
    static UNIVERSE: RefCell<Option<Universe>> = const { RefCell::new(None) };
}

/// MPI counts in 32 bits, so long messages go in parts of this many items.
const PART: usize = 1 << 26;
/// The place of a rank that has finished.
const END: u64 = 0;

const PARTED: &str = "error: the ranks have taken different paths through the script\n\
    help: every rank runs the whole script, so a choice must not depend on times, or on catching an error of one piece";

/// Gives the rank and the size.
pub fn start(launch: &Launch) -> Result<(usize, usize)> {
    let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
        .ok_or_else(|| error!("MPI was started twice"))?;
    let (rank, joined) = (universe.world().rank() as usize, universe.world().size() as usize);
    UNIVERSE.set(Some(universe));
    // A rank that unwinds may leave the others inside an exchange; one that exits is seen by the launcher.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    ensure!(
        threading >= Threading::Serialized,
        "this MPI library does not allow threads";
        "use one with MPI_THREAD_SERIALIZED"
    );
    let size = launch.size.unwrap_or(joined.max(launch.rank + 1).max(launch.local_size));
    ensure!(
        joined == size,
        "{size} processes were launched, but MPI sees {joined}";
        "launch with the `mpirun` of the MPI that Seam was built with, or `srun --mpi=pmix`; {}",
        launch.advice()
    );
    Ok((rank, size))
}

/// Each rank's place and number. Ends the process if the places differ.
fn roll_call(place: u64, number: u64, report: &str) -> Vec<u64> {
    let world = SimpleCommunicator::world();
    let mut answers = vec![0; 2 * world.size() as usize];
    world.all_gather_into(&[place, number][..], &mut answers[..]);
    let failed = answers.chunks(2).position(|answer| answer[0] == END && answer[1] > 0);
    if failed.is_none() && answers.chunks(2).all(|answer| answer[0] == place) {
        return answers.chunks(2).map(|answer| answer[1]).collect();
    }
    if failed.unwrap_or(0) == world.rank() as usize {
        eprintln!("{}", if failed.is_some() { report } else { PARTED });
    }
    world.barrier();
    drop(UNIVERSE.take());
    std::process::exit(failed.map_or(1, |rank| answers[2 * rank + 1] as i32))
}

fn place(location: &Location, length: usize) -> u64 {
    rustc_hash::FxBuildHasher.hash_one((location, length)) | 1
}

pub fn finish(status: u8, report: &str) -> u8 {
    roll_call(END, status.into(), report);
    drop(UNIVERSE.take());
    status
}

/// Sums on the first rank and sends from there, so that all have the same bits.
pub fn sum(values: &mut [f64], location: &Location) {
    roll_call(place(location, values.len()), 0, "");
    let world = SimpleCommunicator::world();
    let root = world.process_at_rank(0);
    for part in values.chunks_mut(PART) {
        match world.rank() {
            0 => root.reduce_into_root(&part.to_vec()[..], part, SystemOperation::sum()),
            _ => root.reduce_into(&*part, SystemOperation::sum()),
        }
        root.broadcast_into(part);
    }
}

pub fn gather(bytes: &[u8], location: &Location) -> Vec<Vec<u8>> {
    let world = SimpleCommunicator::world();
    let from = |(length, rank): (u64, i32)| {
        let mut own = if rank == world.rank() { bytes.to_vec() } else { vec![0; length as usize] };
        own.chunks_mut(PART).for_each(|part| world.process_at_rank(rank).broadcast_into(part));
        own
    };
    roll_call(place(location, 0), bytes.len() as u64, "").into_iter().zip(0..).map(from).collect()
}

/// The first rank works too, while a thread of its own answers the others.
pub fn deal(count: usize, work: &mut dyn FnMut(usize)) {
    roll_call(place(Location::caller(), count), 0, "");
    let world = SimpleCommunicator::world();
    if world.rank() > 0 {
        let ask = || {
            world.process_at_rank(0).send(&0u8);
            world.process_at_rank(0).receive::<u64>().0 as usize
        };
        return std::iter::repeat_with(ask).take_while(|&number| number < count).for_each(work);
    }
    let next = AtomicUsize::new(0);
    let take = || next.fetch_add(1, Relaxed);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let world = SimpleCommunicator::world();
            let mut working = world.size() - 1;
            while working > 0 {
                let Some(request) = world.any_process().immediate_probe() else {
                    std::thread::sleep(Duration::from_micros(500));
                    continue;
                };
                let (asker, number) = (world.process_at_rank(request.source_rank()), take());
                asker.receive::<u8>();
                asker.send(&(number as u64));
                working -= i32::from(number >= count);
            }
        });
        std::iter::repeat_with(take).take_while(|&number| number < count).for_each(work);
    });
}
