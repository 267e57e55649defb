//! `seam run`: one script from start to exit status.

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::arguments::{RunOptions, Script};
use super::{Status, console, fail, interrupt, repl, report, threads, unused_options};
use crate::base::{Error, Result, ensure, error, home, monitor, text, world};
use crate::script::embedded::examples;
use crate::script::{Session, Settings, Source};

pub fn run(script: &Script, set: &[(String, String)], options: &RunOptions) -> Status {
    let start = Instant::now();
    console::listen(options.quiet);
    let (source, output_folder) = match prepare(script, set, options) {
        Ok(prepared) => prepared,
        Err(error) => return fail(error, Status::WrongCommandLine),
    };
    let interactive = options.interactive || source.is_none();
    if !interactive || io::stdin().is_terminal() {
        interrupt::catch(interactive);
    }
    let settings = Settings { options: set.to_vec(), output_folder };
    let mut session = Session::new(settings, console::print);
    let saved = source.as_ref().map(|source| source.text.clone());
    let mut status = source.map_or(Status::Success, |source| run_source(&mut session, source));
    if interactive {
        status = repl::run(&mut session, saved.filter(|_| status == Status::Success), status);
    } else if monitor::is_interrupted() {
        // Also when it came too late to stop the script, or the script failed otherwise.
        if status == Status::Success {
            report::show(&Error::interrupted().into());
        }
        status = Status::Interrupted;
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

/// Does all that can show the command line to be wrong, before any work. Gives the script and
/// the folder for output.
fn prepare(
    script: &Script,
    set: &[(String, String)],
    options: &RunOptions,
) -> Result<(Option<Source>, PathBuf)> {
    ensure!(
        world::size() == 1 || !options.interactive && (script.file.is_some() || script.code.is_some()),
        "the REPL cannot run on several ranks";
        "give a script, as in `mpirun -n 4 seam run study.rhai`"
    );
    threads::start(options.threads)?;
    let out = home::expand(options.out.clone().unwrap_or_default())?;
    ensure!(
        !out.exists() || out.is_dir(),
        "`{}` is a file", out.display(); "give `--out` the name of a folder"
    );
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
        (None, None) => return Ok((None, out)),
    };
    if !options.interactive {
        unused_options::check_before(set, &source)?;
    }
    Ok((Some(source), out))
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
