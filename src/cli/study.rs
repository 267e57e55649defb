//! `seam run`: one script from start to exit status.

use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::time::Instant;

use super::arguments::{RunOptions, Script};
use super::{Status, console, fail, repl, report, unused_options};
use crate::base::{Error, Result, ensure, error, monitor, text, world};
use crate::script::embedded::examples;
use crate::script::{Session, Settings, Source};

pub fn run(script: &Script, options: &RunOptions) -> Status {
    let start = Instant::now();
    let source = match prepare(script, options) {
        Ok(source) => source,
        Err(error) => return fail(error, Status::WrongCommandLine),
    };
    let interactive = options.interactive || source.is_none();
    console::listen(options.quiet);
    if !interactive || io::stdin().is_terminal() {
        catch_interrupts(interactive);
    }
    let output_folder = options.out.clone().unwrap_or_default();
    let settings = Settings { options: options.set.clone(), output_folder };
    let mut session = Session::new(settings, console::print);
    let saved = source.as_ref().map(|source| source.text.clone());
    let mut status = source.map_or(Status::Success, |source| run_source(&mut session, source));
    if interactive {
        status = repl::run(&mut session, saved.filter(|_| status == Status::Success), status);
    } else if status == Status::Success
        && let Err(error) = unused_options::check_after(&session)
    {
        status = fail(error, Status::WrongCommandLine);
    }
    if options.timings {
        console::tell(&console::take_timings(start.elapsed()));
        if world::size() > 1 {
            console::tell(&format!(
                "each of {} ranks received {} bytes",
                world::size(),
                world::bytes_exchanged()
            ));
        }
    }
    // Freeing a large study's memory piece by piece would only delay the exit.
    std::mem::forget(session);
    status
}

/// Does all that can show the command line to be wrong, before any work.
fn prepare(script: &Script, options: &RunOptions) -> Result<Option<Source>> {
    ensure!(
        world::size() == 1 || !options.interactive && (script.file.is_some() || script.code.is_some()),
        "the REPL cannot run on several ranks";
        "give a script, as in `mpirun -n 4 seam run study.rhai`"
    );
    // Ranks that are not bound to cores of their own share the machine's.
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let share = (world::size() > 1).then(|| (cores() / world::neighbours()).max(1));
    if let Some(threads) = options.threads.map(usize::from).or(share) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        pool.map_err(|why| error!("cannot start {threads} threads: {why}"; "ask for fewer"))?;
    }
    if let Some(file) = options.out.as_ref().filter(|out| out.exists() && !out.is_dir()) {
        return Err(error!("`{}` is a file", file.display(); "give `--out` the name of a folder"));
    }
    let source = match (&script.file, &script.code) {
        (Some(path), _) if path == Path::new("-") => {
            let mut bytes = Vec::new();
            let read = io::stdin().read_to_end(&mut bytes);
            read.map_err(|error| Error::from(error).within("cannot read standard input"))?;
            // A launcher passes its input to the first rank only.
            Source::decode("<stdin>", &world::gather(bytes)[0])?
        }
        (Some(path), _) => Source::read(path).map_err(|error| advise_on_file(error, path))?,
        (None, Some(code)) => Source::new("<command line>", code),
        (None, None) => return Ok(None),
    };
    if !options.interactive {
        unused_options::check_before(&options.set, &source)?;
    }
    Ok(Some(source))
}

fn advise_on_file(error: Error, path: &Path) -> Error {
    let name = path.to_string_lossy();
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let help = if path.exists() {
        return error;
    } else if path.with_extension("rhai").is_file() {
        format!("did you mean `{}`?", path.with_extension("rhai").display())
    } else if examples().any(|example| example.0 == stem) {
        format!("run the built-in study with `seam example {stem} | seam run -`")
    } else if let Some(command) = text::nearest(&name, ["run", "doc", "example", "help"]) {
        format!("did you mean `seam {command}`?")
    } else {
        "give the path of a script; `seam --help` lists the commands".to_owned()
    };
    error.with_help(help)
}

/// Ctrl-C asks the work to stop. Outside the REPL, a second one ends the process at once.
fn catch_interrupts(interactive: bool) {
    // Without the handler, Ctrl-C just ends the process.
    let _ = ctrlc::set_handler(move || {
        if !interactive && monitor::check_interrupt().is_err() {
            std::process::exit(Status::Interrupted as i32);
        }
        monitor::set_interrupted(true);
    });
}

fn run_source(session: &mut Session, source: Source) -> Status {
    let result = session.run(source).inspect_err(report::show);
    let environment = session.environment();
    match (result, environment.failed_runs.take()) {
        (Err(diagnostic), _) if diagnostic.error.is_interrupt() => Status::Interrupted,
        (Err(_), _) | (_, 1..) if environment.option_refused.get() => Status::WrongCommandLine,
        (Err(_), _) => Status::Failed,
        (Ok(_), 0) => Status::Success,
        (Ok(_), runs) => {
            let error = error!(
                "{} of a sweep failed", text::count(runs, "run");
                "the warnings above say why"
            );
            fail(error, Status::Failed)
        }
    }
}
