//! Standard output and standard error: printed lines, notes, progress bars and timings.

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::Status;
use crate::base::monitor::{self, Event};
use crate::base::{Error, world};
use crate::io::{Cell, Table};

const BAR: &str = "{prefix} [{bar:24}] {pos}/{len}, {eta} left  {wide_msg}";

#[derive(Default)]
struct Console {
    quiet: bool,
    /// Exists while there are bars to draw.
    display: Option<MultiProgress>,
    /// A bar for each task in progress, hidden unless there is a display.
    bars: Vec<ProgressBar>,
    /// What the tasks in progress have said, so that a thousand steps do not each repeat it.
    said: HashSet<String>,
    /// Each phase, with how often it ran and for how many seconds.
    timings: Vec<(&'static str, i64, f64)>,
}

thread_local! {
    static CONSOLE: RefCell<Console> = RefCell::default();
}

/// Shows the engine's events from now on.
pub fn listen(quiet: bool) {
    CONSOLE.with_borrow_mut(|console| console.quiet = quiet);
    monitor::listen(|event| CONSOLE.with_borrow_mut(|console| console.handle(event)));
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes a line to standard output. When nobody reads it any more, the process ends quietly.
pub fn print(text: &str) {
    match CONSOLE.with_borrow(|console| console.write(io::stdout(), text)) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            let error = Error::from(error).within("cannot write to standard output");
            std::process::exit(super::fail(error, Status::Failed) as i32)
        }
    }
}

/// Writes a line to standard error.
pub fn tell(text: &str) {
    CONSOLE.with_borrow(|console| console.tell(text));
}

/// Forgets the phases timed so far, and returns them beside the `total` that they are part of.
pub fn take_timings(total: Duration) -> String {
    let mut phases = CONSOLE.with_borrow_mut(|console| std::mem::take(&mut console.timings));
    let (total, timed) = (total.as_secs_f64(), phases.iter().map(|phase| phase.2).sum::<f64>());
    phases.extend([("other", 0, (total - timed).max(0.0)), ("total", 0, total)]);
    let table = Table::new(["phase", "calls", "seconds"].map(String::from).into());
    let table = table.and_then(|mut table| {
        for (phase, calls, seconds) in phases {
            let calls = if calls == 0 { Cell::Missing } else { Cell::Integer(calls) };
            table.push(vec![
                Cell::Text(phase.into()),
                calls,
                Cell::Real((seconds * 1e3).round() / 1e3),
            ])?;
        }
        Ok(table)
    });
    table.map_or(String::new(), |table| table.to_string())
}

impl Console {
    fn handle(&mut self, event: Event) {
        match event {
            Event::Warning(text) => self.say_once(format!("warning: {text}")),
            Event::Note(_) | Event::Step(_) if self.quiet => {}
            Event::Note(text) => self.say_once(format!("note: {text}")),
            Event::Step(text) => match self.bars.last() {
                Some(bar) => bar.set_message(text),
                None => self.tell(&text),
            },
            Event::TaskStarted { label, total } => self.start_bar(label, total),
            Event::TaskAdvanced => self.bars.last().into_iter().for_each(|bar| bar.inc(1)),
            Event::TaskEnded => self.end_bar(),
            Event::Timed { phase, seconds } => {
                match self.timings.iter_mut().find(|timing| timing.0 == phase) {
                    Some(timing) => *timing = (phase, timing.1 + 1, timing.2 + seconds),
                    None => self.timings.push((phase, 1, seconds)),
                }
            }
        }
    }

    fn start_bar(&mut self, label: String, total: u64) {
        if self.quiet || world::size() > 1 || !io::stderr().is_terminal() {
            return self.bars.push(ProgressBar::hidden());
        }
        let style =
            ProgressStyle::with_template(BAR).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            ProgressBar::new(total).with_prefix(label).with_style(style.progress_chars("=> "));
        let bar = self.display.get_or_insert_default().add(bar);
        bar.tick();
        self.bars.push(bar);
    }

    fn end_bar(&mut self) {
        if let Some((bar, display)) = self.bars.pop().zip(self.display.as_ref()) {
            bar.finish_and_clear();
            display.remove(&bar);
        }
        if self.bars.is_empty() {
            self.display = None;
            self.said.clear();
        }
    }

    fn say_once(&mut self, text: String) {
        if self.bars.is_empty() || self.said.insert(text.clone()) {
            self.tell(&text);
        }
    }

    fn tell(&self, text: &str) {
        // There is nowhere left to report a failure of standard error.
        let _ = self.write(io::stderr(), text);
    }

    /// Of the ranks of a distributed run, only the first speaks.
    fn write(&self, mut stream: impl Write, text: &str) -> io::Result<()> {
        let mut write = || stream.write_all(format!("{text}\n").as_bytes());
        match &self.display {
            _ if world::rank() > 0 => Ok(()),
            Some(display) => display.suspend(write),
            None => write(),
        }
    }
}
