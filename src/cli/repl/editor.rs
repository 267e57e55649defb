//! Line editing on a terminal: history, highlighting, and input that spans lines.

use std::borrow::Cow;
use std::env;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Behavior, CompletionType, Config, Context, Editor, Helper};

use super::{completion, is_unfinished};
use crate::base::{Error, Result, error, home, monitor};
use crate::cli::{console, interrupt, report};
use crate::script::Vocabulary;
use crate::script::scan::{Kind, Scan};

const PROMPT: &str = "seam> ";
const HISTORY_LENGTH: usize = 5_000;
/// The values of `TERM` for which rustyline does no editing.
const PLAIN_TERMINALS: [&str; 3] = ["dumb", "cons25", "emacs"];

pub struct Terminal {
    editor: Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
    /// Whether lines are read without the editor, which would prompt on standard output.
    is_plain: bool,
}

impl Terminal {
    pub fn open() -> Result<Self> {
        let is_redirected = !io::stdout().is_terminal();
        let behavior = if is_redirected { Behavior::PreferTerm } else { Behavior::Stdio };
        let config = Config::builder().completion_type(CompletionType::List).behavior(behavior);
        let config = config.max_history_size(HISTORY_LENGTH).map_err(unreadable)?.build();
        // The editor takes Ctrl-C as a key, but would also keep the signal from computations.
        let mut editor = interrupt::shielded(|| Editor::with_config(config)).map_err(unreadable)?;
        let history = history_file();
        if let Some(path) = &history {
            // There is none before the first session, and a session can do without.
            let _ = editor.load_history(path);
        }
        let name = env::var("TERM").unwrap_or_default().to_lowercase();
        let is_plain = PLAIN_TERMINALS.contains(&&*name)
            || cfg!(unix) && is_redirected && File::open("/dev/tty").is_err();
        Ok(Self { editor, history, is_plain })
    }

    /// One whole input, or `None` at Ctrl-D. Ctrl-C discards what has been typed.
    pub fn read(&mut self, vocabulary: Vocabulary) -> Result<Option<String>> {
        let coloured = console::wants_colour(&io::stdout()) || console::wants_colour(&io::stderr());
        self.editor.set_helper(Some(Assistant { vocabulary, coloured }));
        let mut input = String::new();
        // A terminal too plain for editing gives single lines.
        while input.is_empty() || is_unfinished(&input) {
            let prompt = if input.is_empty() { PROMPT } else { "" };
            monitor::set_interrupted(false);
            let line =
                if self.is_plain { read_plainly(prompt) } else { self.editor.readline(prompt) };
            if monitor::is_interrupted() {
                input.clear();
            }
            match line {
                Ok(line) => input.extend([&line, "\n"]),
                Err(ReadlineError::Interrupted) => input.clear(),
                Err(ReadlineError::Eof) => return Ok(None),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    input.clear();
                    let error = error!(
                        "the input is not UTF-8, and has been discarded";
                        "set the terminal to UTF-8, or put the code in a file and `:load` it"
                    );
                    report::show(&error.into());
                }
                Err(error) => return Err(unreadable(error)),
            }
        }
        if self.editor.add_history_entry(input.trim_end()).is_ok()
            && let Some(path) = &self.history
        {
            // Saved before it runs, so that a killed session loses nothing.
            let _ = self.editor.append_history(path);
        }
        Ok(Some(input))
    }
}

fn read_plainly(prompt: &str) -> rustyline::Result<String> {
    let mut screen: Box<dyn Write> =
        if io::stdout().is_terminal() { Box::new(io::stdout()) } else { Box::new(io::stderr()) };
    screen.write_all(prompt.as_bytes())?;
    screen.flush()?;
    Ok(io::stdin().lines().next().ok_or(ReadlineError::Eof)??)
}

fn unreadable(error: ReadlineError) -> Error {
    Error::new(error.to_string())
}

fn history_file() -> Option<PathBuf> {
    // The XDG specification calls a relative path invalid, and has it ignored.
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = state.or_else(|| Some(home::folder()?.join(".local/state")))?.join("seam");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

struct Assistant {
    vocabulary: Vocabulary,
    coloured: bool,
}

impl Helper for Assistant {}

impl Hinter for Assistant {
    type Hint = String;
}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(completion::complete(&line[..at], &self.vocabulary))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match is_unfinished(context.input()) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if !self.coloured {
            return line.into();
        }
        let (mut painted, mut copied) = (String::new(), 0);
        for token in Scan::new(line).tokens {
            let colour = match token.kind {
                Kind::Comment => "2",
                Kind::Text => "32",
                Kind::Number => "33",
                Kind::Keyword => "35",
                Kind::Name if self.vocabulary.built_in.contains(token.text) => "36",
                _ => continue,
            };
            painted.extend([
                &line[copied..token.start],
                "\x1b[",
                colour,
                "m",
                token.text,
                "\x1b[0m",
            ]);
            copied = token.end();
        }
        (painted + &line[copied..]).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.coloured && kind != CmdKind::MoveCursor
    }
}
