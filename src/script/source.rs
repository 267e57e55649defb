//! The texts that a session has run, and the way back to them from Rhai's positions.
//!
//! A Rhai position names no file, and a closure can fail far from the file that holds it. So each
//! text is compiled as if it began below the one before, and the line number tells them apart.

use std::fmt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rhai::Position;

use super::rewrite::{self, Insertion};
use crate::base::{Error, Result, ensure};

/// Rhai counts lines and columns in 16 bits.
const LAST_LINE: usize = u16::MAX as usize;

/// A script, a module or one input to the REPL.
pub struct Source {
    /// What messages call it.
    pub name: String,
    pub text: String,
    pub path: Option<PathBuf>,
    insertions: Vec<Insertion>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Self {
        let mut text =
            text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        if text.starts_with("#!") {
            text.replace_range(..2, "//");
        }
        Self { name: name.to_owned(), insertions: rewrite::insertions(&text), text, path: None }
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        let text = decode(bytes);
        ensure!(
            !text.contains('\0'),
            "`{name}` is not a script: it holds binary data"; "save the script as plain UTF-8 text"
        );
        Ok(Self::new(name, &text))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path)
            .map_err(|error| Error::from(error).within(format!("cannot read `{name}`")))?;
        Ok(Self { path: Some(path.to_owned()), ..Self::decode(&name, &bytes)? })
    }

    /// Whether it is a module of the standard library.
    pub fn is_standard(&self) -> bool {
        self.path.is_none() && self.name.starts_with("std/")
    }

    pub fn folder(&self) -> Option<&Path> {
        self.path.as_deref()?.parent()
    }

    fn rewritten(&self) -> String {
        rewrite::apply(&self.text, &self.insertions)
    }

    /// The offset in the original of a line (from 0) and column (from 1) of the rewritten text.
    fn offset(&self, line: usize, column: usize) -> usize {
        let rewritten = self.rewritten();
        let start: usize = rewritten.split_inclusive('\n').take(line).map(str::len).sum();
        let before = rewritten[start..].chars().take_while(|&c| c != '\n');
        let mut offset =
            start + before.take(column.saturating_sub(1)).map(char::len_utf8).sum::<usize>();
        for (at, text) in &self.insertions {
            offset -= offset.saturating_sub(*at).min(text.len());
        }
        offset
    }
}

/// UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows' Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, _, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, _, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => WINDOWS_1252,
    };
    encoding.decode(bytes).0.into_owned()
}

/// A byte of a source.
#[derive(Clone)]
pub struct Place {
    pub source: Rc<Source>,
    pub offset: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let line = self.source.text[..self.offset].matches('\n').count() + 1;
        write!(f, "{}:{line}", self.source.name)
    }
}

#[derive(Default)]
pub struct Sources {
    /// Each text, with the lines that it was given.
    entries: Vec<(std::ops::Range<usize>, Rc<Source>)>,
}

impl Sources {
    /// Returns the text for Rhai to compile.
    pub fn add(&mut self, source: Rc<Source>) -> String {
        let length = source.text.matches('\n').count() + 1;
        let next = self.entries.last().map(|entry| entry.0.end);
        let first = next.filter(|next| next + length < LAST_LINE).unwrap_or(1);
        let text = "\n".repeat(first - 1) + source.rewritten().as_str();
        self.entries.push((first..first + length, source));
        text
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Source> {
        self.entries.iter().map(|entry| &*entry.1)
    }

    /// The text that was run first.
    pub fn script(&self) -> Option<&Source> {
        self.iter().next()
    }

    pub fn containing(&self, position: Position) -> Option<&Source> {
        self.entry(position).map(|(_, source)| &**source)
    }

    pub fn locate(&self, position: Position) -> Option<Place> {
        let (line, source) = self.entry(position)?;
        let offset = source.offset(line, position.position().unwrap_or(1));
        Some(Place { source: source.clone(), offset })
    }

    fn entry(&self, position: Position) -> Option<(usize, &Rc<Source>)> {
        let line = position.line().filter(|&line| line < LAST_LINE)?;
        let (lines, source) = self.entries.iter().rfind(|entry| entry.0.contains(&line))?;
        Some((line - lines.start, source))
    }
}
