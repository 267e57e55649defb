//! The REPL's commands, which begin with a colon.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::Repl;
use crate::base::{Result, bail, ensure, home, text};
use crate::cli::{console, help};
use crate::io::write_atomically;
use crate::script::{Diagnostic, Source};

/// Each command's name, its argument and what it does.
pub const COMMANDS: [(&str, &str, &str); 6] = [
    (":help", "[NAME]", "explain a function, a topic or a module"),
    (":load", "FILE", "run a script in this session"),
    (":save", "FILE", "write the inputs that succeeded, as a script"),
    (":time", "CODE", "run code and show where the time went"),
    (":vars", "", "list the variables and functions"),
    (":quit", "", "leave, as Ctrl-D does"),
];

/// How much of a value `:vars` shows.
const SUMMARY_WIDTH: usize = 80;

impl Repl<'_> {
    /// `command` is the input after its colon.
    pub(super) fn obey(&mut self, command: &str) -> Result<(), Diagnostic> {
        let (name, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
        match (name, argument.trim()) {
            ("help" | "h" | "?" | "doc", "") => console::print(&overview()?),
            ("help" | "h" | "?" | "doc", name) => console::print(&self.help(name)?),
            ("load", file) => {
                let source = Source::read(&path(name, file)?)?;
                let text = source.text.clone();
                self.session.run_or_forget(source)?;
                self.transcript.record(&text);
            }
            ("save", file) => {
                let (path, script) = (path(name, file)?, self.transcript.script());
                write_atomically(&path, |writer| Ok(writer.write_all(script.as_bytes())?))?;
                console::tell(&format!("saved {}", path.display()));
            }
            ("time", code) => {
                ensure!(!code.is_empty(), "`:time` needs code to run"; "write `:time CODE`");
                console::take_timings(Duration::ZERO);
                let start = Instant::now();
                self.evaluate(code)?;
                console::tell(&console::take_timings(start.elapsed()));
            }
            ("vars", _) => self.list_variables(),
            ("quit" | "q" | "exit", _) => self.has_quit = true,
            _ => {
                let known = COMMANDS.map(|command| command.0);
                let help = text::choices(&format!(":{name}"), "commands", &known);
                bail!("there is no command `:{name}`"; "{help}")
            }
        }
        Ok(())
    }

    /// The reference, or else what the session knows of one of its own names.
    fn help(&self, name: &str) -> Result<String> {
        help::doc(Some(name)).or_else(|error| {
            let vocabulary = self.session.vocabulary();
            if let Some(function) = vocabulary.definitions.iter().find(|f| f.name == name) {
                return Ok(format!("fn {name}({})", function.parameters.join(", ")));
            }
            let kind = vocabulary.variables.get(name).ok_or(error)?.type_name;
            let mut members = vocabulary.members(name);
            members.sort_unstable();
            members.dedup();
            Ok(format!("{name}: {kind}\nafter a dot: {}", members.join(" ")))
        })
    }

    fn list_variables(&self) {
        let vocabulary = self.session.vocabulary();
        for (name, variable) in &vocabulary.variables {
            let value = self.session.describe(name).unwrap_or_default();
            let first_line = value.lines().next().unwrap_or("");
            let shown: String = first_line.chars().take(SUMMARY_WIDTH).collect();
            let more = if shown.len() < value.len() { " …" } else { "" };
            console::print(&format!("{name}: {} = {shown}{more}", variable.type_name));
        }
        for function in &vocabulary.definitions {
            console::print(&format!("fn {}({})", function.name, function.parameters.join(", ")));
        }
    }
}

fn path(command: &str, argument: &str) -> Result<PathBuf> {
    let name = argument.trim_matches('"');
    ensure!(!name.is_empty(), "`:{command}` needs a file"; "write `:{command} study.rhai`");
    home::expand(name)
}

fn overview() -> Result<String> {
    let commands =
        COMMANDS.map(|(name, argument, meaning)| format!("  {name} {argument:7} {meaning}"));
    Ok(format!(
        "Type code to run it. Its value is shown unless a `;` ends it, and an open bracket or a final\n\
         operator continues it on the next line. Tab completes, and Ctrl-C stops a computation.\n\n\
         {}\n\n{}",
        commands.join("\n"),
        help::doc(None)?
    ))
}
