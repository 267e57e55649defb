//! Ctrl-C: it asks the work to stop, and then ends the process as a shell expects.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use self::system::{die, shielded};
use crate::base::monitor;

static IS_SECOND_FATAL: AtomicBool = AtomicBool::new(false);

/// Outside the REPL, a second Ctrl-C ends the process at once.
pub fn catch(interactive: bool) {
    IS_SECOND_FATAL.store(!interactive, Relaxed);
    system::install();
}

/// Runs as a signal handler, so it must neither allocate nor lock.
fn respond() {
    if monitor::is_interrupted() && IS_SECOND_FATAL.load(Relaxed) {
        die();
    }
    monitor::set_interrupted(true);
}

#[cfg(unix)]
mod system {
    use std::ptr;

    use libc::{SIG_DFL, SIG_IGN, SIGINT, c_int, sigaction, sighandler_t};

    fn current() -> sigaction {
        // SAFETY: zeros are a valid `sigaction`, which the call only fills in.
        unsafe {
            let mut action = std::mem::zeroed();
            sigaction(SIGINT, ptr::null(), &mut action);
            action
        }
    }

    /// An inherited ignore stays: it is how a shell keeps Ctrl-C from its background jobs.
    pub fn install() {
        extern "C" fn handler(_: c_int) {
            super::respond();
        }
        let mut action = current();
        if action.sa_sigaction != SIG_IGN {
            action.sa_sigaction = handler as extern "C" fn(c_int) as sighandler_t;
            action.sa_flags = libc::SA_RESTART;
            // SAFETY: the handler uses only atomics and functions that are async-signal-safe.
            unsafe { sigaction(SIGINT, &action, ptr::null_mut()) };
        }
    }

    /// Runs `work`, and undoes whatever it does to the handling of Ctrl-C.
    pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
        let action = current();
        let result = work();
        // SAFETY: this action was in force a moment ago.
        unsafe { sigaction(SIGINT, &action, ptr::null_mut()) };
        result
    }

    /// A shell leaves its loop only if the command dies of the signal; no exit status will do.
    /// Inside the handler, that happens as it returns.
    pub fn die() {
        // SAFETY: both calls take only numbers, and are async-signal-safe.
        unsafe {
            libc::signal(SIGINT, SIG_DFL);
            libc::raise(SIGINT);
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub fn install() {
        // Without the handler, Ctrl-C just ends the process.
        let _ = ctrlc::set_handler(super::respond);
    }

    pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    pub fn die() {
        std::process::exit(crate::cli::Status::Interrupted as i32)
    }
}
