//! The engine's line to whoever runs it: notes, progress, timings and interruption.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::{Error, Result};

/// Something that the user may want to see.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A fact worth knowing about a result.
    Note(String),
    /// A likely mistake that does not stop the study.
    Warning(String),
    /// One line about an iteration.
    Step(String),
    /// A task of `total` steps begins. Tasks nest.
    TaskStarted { label: String, total: u64 },
    /// The innermost task has done one more step.
    TaskAdvanced,
    /// The innermost task has ended, complete or not.
    TaskEnded,
    /// A phase of the work took this long.
    Timed { phase: &'static str, seconds: f64 },
}

type Listener = Box<dyn FnMut(Event)>;

thread_local! {
    static LISTENER: RefCell<Option<Listener>> = const { RefCell::new(None) };
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Sends this thread's events to `listener`. Without one, notes and warnings go to standard error.
///
/// The engine emits events only on the thread that called it, never from its workers.
pub fn listen(listener: impl FnMut(Event) + 'static) {
    LISTENER.set(Some(Box::new(listener)));
}

pub fn emit(event: Event) {
    LISTENER.with_borrow_mut(|listener| match (listener, event) {
        (Some(listener), event) => listener(event),
        (None, Event::Note(text)) => eprintln!("note: {text}"),
        (None, Event::Warning(text)) => eprintln!("warning: {text}"),
        (None, _) => {}
    });
}

pub fn note(text: String) {
    emit(Event::Note(text));
}

pub fn warn(text: String) {
    emit(Event::Warning(text));
}

/// Runs `work` and reports its duration under `phase`. Phases should not nest.
pub fn timed<T>(phase: &'static str, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    emit(Event::Timed { phase, seconds: start.elapsed().as_secs_f64() });
    result
}

/// A counted task, which ends when it is dropped.
pub struct Task(());

impl Task {
    pub fn start(label: &str, total: u64) -> Self {
        emit(Event::TaskStarted { label: label.to_owned(), total });
        Self(())
    }

    pub fn advance(&self) {
        emit(Event::TaskAdvanced);
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        emit(Event::TaskEnded);
    }
}

/// Asks all running work to stop, or withdraws the request.
pub fn set_interrupted(interrupted: bool) {
    INTERRUPTED.store(interrupted, Ordering::Relaxed);
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Long loops call this at least every tenth of a second, from any thread.
pub fn check_interrupt() -> Result<()> {
    if is_interrupted() { Err(Error::interrupted()) } else { Ok(()) }
}
