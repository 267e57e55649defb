//! Starts the thread pool, which would otherwise start itself and panic if it could not.

use std::sync::mpsc::{Sender, channel};
use std::{env, io, thread};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::arguments::MOST_THREADS;
use crate::base::{Error, Result, ensure, error, monitor, text, world};

/// Starts exactly the threads that are `asked` for, or else as many of the usual number as it can.
pub fn start(asked: Option<u16>) -> Result<()> {
    let wanted = asked.map(usize::from).or_else(world::cores).unwrap_or_else(usual_count);
    // Rayon allows one attempt, so the threads are there before it learns their number.
    let mut workers = Vec::new();
    if let Err(cause) = (0..wanted).try_for_each(|_| spawn().map(|worker| workers.push(worker))) {
        let failure = format!(
            "cannot start {}: {}",
            text::count(wanted, "thread"),
            Error::from(cause).message()
        );
        ensure!(asked.is_none_or(|count| count == 1), "{failure}"; "ask for fewer with `--threads`");
        // What has run out may be memory, which the study needs too.
        workers.truncate(workers.len() / 2);
        if wanted > 1 {
            monitor::warn(format!("{failure}; going on with {}", workers.len().max(1)));
        }
    }
    let pool = ThreadPoolBuilder::new().num_threads(workers.len().max(1));
    let pool = if workers.is_empty() { pool.use_current_thread() } else { pool };
    let pool = pool.spawn_handler(|work| {
        workers[work.index()].send(work).map_err(|_| io::Error::other("a thread has ended"))
    });
    pool.build_global()
        .map_err(|cause| error!("cannot start the threads: {cause}"; "try `--threads 1`"))
}

fn usual_count() -> usize {
    let set = env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    set.filter(|&count| count > 0).unwrap_or_else(cores).min(MOST_THREADS.into())
}

/// A thread that waits for its place in the pool, and ends if it is given none.
fn spawn() -> io::Result<Sender<ThreadBuilder>> {
    let (sender, receiver) = channel::<ThreadBuilder>();
    thread::Builder::new().spawn(move || receiver.recv().ok().map(ThreadBuilder::run))?;
    Ok(sender)
}
