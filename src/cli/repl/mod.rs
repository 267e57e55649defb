//! The interactive session, on a terminal or from a pipe.

mod commands;
mod completion;
mod editor;
mod transcript;

use std::io::{self, BufRead, IsTerminal};

use self::editor::Terminal;
use self::transcript::Transcript;
use super::{Status, console, fail, report};
use crate::base::{Result, ensure, monitor};
use crate::script::scan::Scan;
use crate::script::{Diagnostic, Session, Source};

struct Repl<'a> {
    session: &'a mut Session,
    transcript: Transcript,
    inputs: usize,
    /// Whether the last input lacked a semicolon, so that in a script it could go on.
    may_go_on: bool,
    has_failed: bool,
    has_quit: bool,
}

/// Continues `session`, which has run `script` and ended with `status`. On a terminal errors have
/// been seen and dealt with, so only piped input fails.
pub fn run(session: &mut Session, script: Option<String>, status: Status) -> Status {
    let mut transcript = Transcript::default();
    script.iter().for_each(|script| transcript.record(script));
    let mut repl = Repl {
        session,
        transcript,
        inputs: 0,
        may_go_on: false,
        has_failed: false,
        has_quit: false,
    };
    let on_terminal = io::stdin().is_terminal();
    match if on_terminal { repl.converse() } else { repl.read_pipe() } {
        Err(error) => fail(error.within("cannot read input"), Status::Failed),
        Ok(()) if on_terminal => Status::Success,
        Ok(()) if repl.has_failed => Status::Failed,
        Ok(()) => status,
    }
}

/// The tokens that need something after them. `<=`, `+=` and their like end in the token `=`.
const OPERATORS: &str = "+ - * / % ^ ** = ^= **= < > << >> & | && || ?? ! .. . ?. :: => in as else";

fn is_operator(token: &str) -> bool {
    OPERATORS.split(' ').any(|operator| operator == token)
}

/// Whether more lines must follow: a bracket or a string is open, or an operator ends the text.
fn is_unfinished(input: &str) -> bool {
    let scan = Scan::new(input);
    let is_open = scan.unfinished;
    let dangles = scan.code().last().is_some_and(|last| {
        is_operator(last.text)
            && !["++", "--"].iter().any(|pair| input[..last.end()].ends_with(pair))
    });
    let input = input.trim_start();
    let is_code = !input.starts_with(':') || input.starts_with(":time");
    is_code && (is_open || dangles)
}

/// Refuses a line that a script would have joined to the one before, such as `- f * v * dx;`.
fn ensure_is_no_sequel(input: &str) -> Result<()> {
    let scan = Scan::new(input);
    let Some(first) = scan.code().first().map(|token| token.text) else { return Ok(()) };
    let is_sequel = match first {
        "+" | "-" => input.starts_with(&format!("{first} ")) || input.ends_with(';'),
        // These can begin an expression.
        "!" | "|" | "||" | ".." => false,
        _ => is_operator(first),
    };
    ensure!(
        !is_sequel, "this input starts with `{first}`, but the one before it has already run";
        "to go on over several lines, end each with the operator or the `else`, or open a bracket"
    );
    Ok(())
}

impl Repl<'_> {
    fn converse(&mut self) -> Result<()> {
        let version = env!("CARGO_PKG_VERSION");
        console::tell(&format!("Seam {version}. Type :help for help, and Ctrl-D to leave."));
        let mut terminal = Terminal::open()?;
        while !self.has_quit
            && let Some(input) = terminal.read(self.session.vocabulary())?
        {
            monitor::set_interrupted(false);
            self.handle(&input);
        }
        Ok(())
    }

    fn read_pipe(&mut self) -> Result<()> {
        let mut input = String::new();
        for line in io::stdin().lock().split(b'\n') {
            match Source::decode("standard input", &line?) {
                Ok(line) => input.push_str(&line.text),
                Err(error) => {
                    report::show(&error.into());
                    self.has_failed = true;
                    input.clear();
                }
            }
            if is_unfinished(&input) {
                input.push('\n');
                continue;
            }
            self.handle(&std::mem::take(&mut input));
            if self.has_quit {
                break;
            }
        }
        self.handle(&input);
        Ok(())
    }

    fn handle(&mut self, input: &str) {
        let result = match input.trim() {
            "" => Ok(()),
            input => match self.as_command(input) {
                Some(command) => self.obey(command),
                None => self.evaluate(input),
            },
        };
        if let Err(diagnostic) = &result {
            report::show(diagnostic);
        }
        self.has_failed |= result.is_err() || self.session.environment().failed_runs.take() > 0;
        self.has_quit |= self.session.has_exited();
    }

    /// What follows a colon; the bare words that newcomers try count too, unless they are variables.
    fn as_command<'a>(&self, input: &'a str) -> Option<&'a str> {
        let is_bare =
            ["help", "quit", "exit"].contains(&input) && self.session.describe(input).is_none();
        input.strip_prefix(':').or(is_bare.then_some(input))
    }

    /// Shows the value, unless a semicolon ends the input.
    fn evaluate(&mut self, code: &str) -> Result<(), Diagnostic> {
        self.inputs += 1;
        let is_shown = Scan::new(code).code().last().is_some_and(|last| last.text != ";");
        if std::mem::replace(&mut self.may_go_on, is_shown) {
            ensure_is_no_sequel(code)?;
        }
        let answer =
            self.session.run_or_forget(Source::new(&format!("<input {}>", self.inputs), code))?;
        if !self.session.has_exited() {
            self.transcript.record(code);
        }
        if is_shown {
            answer.text().iter().for_each(|text| console::print(text));
        }
        Ok(())
    }
}
