//! The command line: arguments, the REPL, diagnostics and progress.

mod arguments;
mod console;
mod help;
mod interrupt;
mod repl;
mod report;
mod study;
mod threads;
mod unused_options;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use self::arguments::{Arguments, Command};
use crate::base::{Error, error, home, world};
use crate::script::STACK_BYTES;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Success = 0,
    Failed = 1,
    WrongCommandLine = 2,
    /// What a shell reports for a command that Ctrl-C ended.
    Interrupted = 130,
}

/// Runs the `seam` command with this process's arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let thread = std::thread::Builder::new().name("seam".into()).stack_size(STACK_BYTES);
    let status = match thread.spawn(move || in_world(&arguments)) {
        Ok(thread) => thread.join().unwrap_or(Status::Failed as u8),
        Err(error) => fail(Error::from(error).within("cannot start"), Status::Failed) as u8,
    };
    if status == Status::Interrupted as u8 {
        interrupt::die();
    }
    ExitCode::from(status)
}

/// Runs the command together with any other ranks, and gives the exit status.
fn in_world(arguments: &Arguments) -> u8 {
    match world::start() {
        Ok(()) => world::finish(dispatch(arguments) as u8, &report::take_held()),
        Err(_) if world::is_spoken_for() => {
            // The launcher ends all at the first failure, so the one that explains it goes first.
            std::thread::sleep(Duration::from_secs(1));
            Status::WrongCommandLine as u8
        }
        Err(error) => fail(error, Status::WrongCommandLine) as u8,
    }
}

fn dispatch(arguments: &Arguments) -> Status {
    let text = match &arguments.command {
        None => return study::run(&arguments.script, &arguments.set.values, &arguments.options),
        Some(_) if arguments.script.file.is_some() || arguments.script.code.is_some() => Err(
            error!("a command cannot follow a script"; "write `seam run FILE`, or `seam -e CODE`"),
        ),
        Some(Command::Run { script, set }) => {
            let set = [&arguments.set.values[..], &set.values].concat();
            return study::run(script, &set, &arguments.options);
        }
        Some(Command::Doc { markdown: Some(folder), .. }) => {
            let written = home::expand(folder).and_then(|folder| help::write_reference(&folder));
            return written.map_or_else(|error| fail(error, Status::Failed), |()| Status::Success);
        }
        Some(Command::Doc { name, .. }) => help::doc(name.as_deref()),
        Some(Command::Example { name, .. }) => help::example(name.as_deref()),
    };
    text.map(|text| console::print(&text))
        .map_or_else(|error| fail(error, Status::WrongCommandLine), |()| Status::Success)
}

fn fail(error: Error, status: Status) -> Status {
    report::show(&error.into());
    status
}
