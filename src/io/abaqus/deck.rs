//! An input file together with the files that it includes.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::cards::{Card, Line, cards};
use crate::base::{Error, Result, ensure, error, memory, monitor};
use crate::io::read::load;
use crate::io::scanner::{decoded, line_number, real, shown};

const MAX_DEPTH: usize = 32;
/// Files that include each other many times over would otherwise never end.
const MAX_INCLUDES: usize = 100_000;
const CORRECT: &str = "correct that line, or export the model again";

#[derive(Default)]
pub struct Deck {
    pub text: String,
    spans: Vec<Span>,
    includes: usize,
}

/// A run of lines from one file.
struct Span {
    offset: usize,
    /// `None` for the main file.
    file: Option<String>,
    line: usize,
}

impl Deck {
    pub fn new(bytes: &[u8], path: Option<&Path>) -> Result<Self> {
        let mut deck = Self::default();
        deck.append(bytes, None, &mut path.iter().map(|path| path.to_path_buf()).collect())?;
        Ok(deck)
    }

    /// `open` holds the files that are being read, from the main one to this.
    fn append(&mut self, bytes: &[u8], file: Option<&str>, open: &mut Vec<PathBuf>) -> Result<()> {
        let mut text = decoded(bytes);
        if !text.contains('\n') {
            text = text.replace('\r', "\n").into();
        }
        let (mut done, mut line) = (0, 1);
        let mut copy_to = |deck: &mut Self, end: usize, resume: usize| {
            deck.spans.push(Span { offset: deck.text.len(), file: file.map(Into::into), line });
            deck.text.push_str(&text[done..end]);
            deck.text.push('\n');
            line += text[done..resume].matches('\n').count();
            done = resume;
        };
        for card in cards(&text) {
            let end = match card.keyword.as_str() {
                "INCLUDE" => card.offset,
                "NODE" | "ELEMENT" if card.get("INPUT").is_some() => card.data_offset,
                _ => continue,
            };
            copy_to(self, end, card.data_offset);
            let place = || place_in(file, line_number(text.as_bytes(), card.offset));
            let name = card.get("INPUT").unwrap_or_default();
            let (path, bytes) = self.find(name, open).map_err(|error| error.within(place()))?;
            open.push(path);
            self.append(&bytes, Some(name), open)?;
            open.pop();
        }
        copy_to(self, text.len(), text.len());
        Ok(())
    }

    /// Looks beside the including file, and then beside those that include it.
    fn find(&mut self, name: &str, open: &[PathBuf]) -> Result<(PathBuf, Vec<u8>)> {
        monitor::check_interrupt()?;
        ensure!(!name.is_empty(), "no file is named to include"; "add `INPUT=` and its name");
        let relative = name.replace('\\', "/");
        let mut paths = open.iter().rev().filter_map(|file| Some(file.parent()?.join(&relative)));
        let path = paths.find(|path| path.exists()).ok_or_else(|| {
            error!(
                "the included file `{name}` is missing";
                "put it beside the file that includes it, under just this name, capitals and all"
            )
        })?;
        let real = path.canonicalize().ok();
        ensure!(
            open.iter().all(|file| file.canonicalize().ok() != real),
            "`{name}` includes itself"; "remove this line"
        );
        self.includes += 1;
        ensure!(
            open.len() < MAX_DEPTH && self.includes <= MAX_INCLUDES,
            "files are included more than {MAX_DEPTH} deep or {MAX_INCLUDES} times";
            "join some of them into one"
        );
        let bytes = load(&path).map_err(|error| error.within(name))?;
        if self.text.capacity() < self.text.len() + bytes.len() {
            memory::ensure_fits(4.0 * (self.text.len() + bytes.len()) as f64, "reading it")?;
        }
        Ok((path, bytes))
    }

    /// `line 12`, or ``line 12 of `nodes.inp` ``.
    pub fn place(&self, offset: usize) -> String {
        let span = &self.spans[self.spans.partition_point(|span| span.offset <= offset) - 1];
        let lines = self.text[span.offset..offset].matches('\n').count();
        place_in(span.file.as_deref(), span.line + lines)
    }

    pub fn fault(&self, offset: usize, message: impl Display) -> Error {
        error!("{}: {message}", self.place(offset); "{CORRECT}")
    }

    pub fn required<'a>(&self, card: &Card<'a>, name: &str) -> Result<&'a str> {
        let value = card.get(name).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.fault(card.offset, format!("{} has no {name}", card.title())))
    }

    pub fn integer(&self, line: Line, field: &str) -> Result<i64> {
        field.parse().map_err(|_| self.unexpected(line, field, "a whole number"))
    }

    /// An empty field is zero.
    pub fn real(&self, line: Line, field: &str) -> Result<f64> {
        let number = if field.is_empty() { Some(0.0) } else { real(field) };
        number.ok_or_else(|| self.unexpected(line, field, "a number"))
    }

    pub fn reals(&self, line: Line) -> Result<Vec<f64>> {
        line.fields().map(|field| self.real(line, field)).collect()
    }

    fn unexpected(&self, line: Line, field: &str, expected: &str) -> Error {
        let found = shown(field.as_bytes());
        let fault = self.fault(line.offset, format!("expected {expected}, found `{found}`"));
        match field.starts_with('<') {
            true => {
                fault.with_help("Seam does not evaluate *PARAMETER; put the value in its place")
            }
            false if field.contains([' ', '\t', ';']) => {
                fault.with_help("separate numbers by commas")
            }
            false => fault,
        }
    }
}

fn place_in(file: Option<&str>, line: usize) -> String {
    file.map_or(format!("line {line}"), |file| format!("line {line} of `{file}`"))
}
