//! Reads the words and numbers of a `.msh` file, as text or as binary.

use crate::base::vector::Point;
use crate::base::{Error, Result, error};

/// How the numbers of a binary file are stored.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes in a count or a tag.
    pub size_width: usize,
}

pub struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last word or number began.
    pub start: usize,
    /// The section being read, for messages.
    pub section: String,
    pub binary: Option<Binary>,
}

const DAMAGED: &str = "the file is damaged or was edited by hand; save it again from Gmsh";

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, start: 0, section: String::new(), binary: None }
    }

    /// `line 12`, or `byte 3400` in a binary file.
    pub fn place(&self, offset: usize) -> String {
        if self.binary.is_some() {
            return format!("byte {offset}");
        }
        let ends = |end: u8| self.bytes[..offset].iter().filter(|&&byte| byte == end).count();
        format!("line {}", 1 + ends(b'\n').max(ends(b'\r')))
    }

    /// An error about what was last read.
    pub fn fault(&self, message: impl Into<String>) -> Error {
        Error::new(message).with_help(DAMAGED).within(self.place(self.start))
    }

    fn truncated(&self) -> Error {
        error!(
            "the file ends inside its ${} section", self.section;
            "it was cut short; save or copy it again"
        )
        .within(self.place(self.bytes.trim_ascii_end().len()))
    }

    fn skip(&mut self, skipped: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let length = rest.iter().position(|&byte| !skipped(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// The next word, which is empty at the end of the file.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.skip(|byte| byte <= b' ');
        self.start = self.position;
        self.skip(|byte| byte > b' ')
    }

    /// The rest of the line; the scanner moves to the first byte of the next.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.skip(|byte| byte != b'\n' && byte != b'\r');
        for end in [b'\r', b'\n'] {
            self.position += usize::from(self.bytes.get(self.position) == Some(&end));
        }
        line
    }

    #[inline]
    fn at_line_end(&mut self) -> bool {
        self.skip(|byte| byte == b' ' || byte == b'\t');
        self.bytes.get(self.position).is_none_or(|&byte| byte < b' ')
    }

    /// Fails if a text line ends before `what` has all its numbers.
    #[inline]
    pub fn continue_line(&mut self, what: &str) -> Result<()> {
        if self.binary.is_some() || !self.at_line_end() {
            return Ok(());
        }
        Err(match self.bytes[self.position..].trim_ascii().is_empty() {
            true => self.truncated(),
            false => self.fault(format!("{what} has too few numbers")),
        })
    }

    /// Fails if a text line goes on after `what` has all its numbers.
    #[inline]
    pub fn end_line(&mut self, what: &str) -> Result<()> {
        match self.binary.is_some() || self.at_line_end() {
            true => Ok(()),
            false => Err(self.fault(format!("{what} has too many numbers"))),
        }
    }

    /// Moves into the next section, past any text before it. False at the end of the file.
    pub fn open_section(&mut self) -> bool {
        loop {
            let word = self.word();
            self.rest_of_line();
            match word {
                [] => return false,
                [b'$', name @ ..] if !name.starts_with(b"End") => {
                    self.section = shown(name);
                    return true;
                }
                _ => {}
            }
        }
    }

    pub fn close_section(&mut self) -> Result<()> {
        let end = format!("$End{}", self.section);
        match self.word() {
            word if word == end.as_bytes() => Ok(()),
            word if end.as_bytes().starts_with(word) => Err(self.truncated()),
            _ => Err(self.fault(format!(
                "expected {end}: the ${} section holds more than its counts say",
                self.section
            ))),
        }
    }

    pub fn skip_section(&mut self) -> Result<()> {
        let end = format!("$End{}", self.section);
        let found = memchr::memmem::find(&self.bytes[self.position..], end.as_bytes());
        self.position += found.ok_or_else(|| self.truncated())?;
        self.rest_of_line();
        Ok(())
    }

    #[cold]
    fn unexpected(&self, word: &[u8], expected: &str) -> Error {
        match word {
            _ if self.position == self.bytes.len() && !word.starts_with(b"$") => self.truncated(),
            [b'$', ..] => {
                self.fault(format!("the ${} section holds less than its counts say", self.section))
            }
            _ => self.fault(format!("expected {expected}, found `{}`", shown(word))),
        }
    }

    #[inline]
    pub fn take<const N: usize>(&mut self, binary: Binary) -> Result<[u8; N]> {
        let mut bytes =
            *self.bytes[self.position..].first_chunk().ok_or_else(|| self.truncated())?;
        if binary.big_endian {
            bytes.reverse();
        }
        self.start = self.position;
        self.position += N;
        Ok(bytes)
    }

    /// A whole number that is text even in a binary file.
    #[inline]
    pub fn text_integer(&mut self) -> Result<i64> {
        let word = self.word();
        let (sign, digits) = match word {
            [b'-', digits @ ..] => (-1, digits),
            [b'+', digits @ ..] | digits => (1, digits),
        };
        if !(1..=18).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
            return Err(self.unexpected(word, "a whole number"));
        }
        Ok(sign * digits.iter().fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0')))
    }

    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i32::from_le_bytes(self.take(binary)?).into()),
            None => self.text_integer(),
        }
    }

    /// The tag of a node or an element.
    #[inline]
    pub fn tag(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) if binary.size_width == 8 => Ok(i64::from_le_bytes(self.take(binary)?)),
            _ => self.integer(),
        }
    }

    /// A number of things to come. Nothing is reserved for them, so it may well be too large.
    pub fn count(&mut self) -> Result<usize> {
        let count = self.tag()?;
        self.as_count(count)
    }

    /// A count on a line of text, also in a binary file.
    pub fn count_line(&mut self) -> Result<usize> {
        let count = self.text_integer()?;
        self.rest_of_line();
        self.as_count(count)
    }

    fn as_count(&self, count: i64) -> Result<usize> {
        usize::try_from(count).map_err(|_| self.fault(format!("a count is negative: {count}")))
    }

    #[inline]
    pub fn real(&mut self) -> Result<f64> {
        if let Some(binary) = self.binary {
            return Ok(f64::from_le_bytes(self.take(binary)?));
        }
        let word = self.word();
        let number = str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        number.ok_or_else(|| self.unexpected(word, "a number"))
    }

    #[inline]
    pub fn point(&mut self) -> Result<Point> {
        let mut point = [self.real()?; 3];
        for coordinate in &mut point[1..] {
            self.continue_line("a node")?;
            *coordinate = self.real()?;
        }
        match point.iter().all(|x| x.abs() < 1e100) {
            true => Ok(point),
            false => Err(self.fault("a node's coordinate is not a number, or is beyond 1e100")),
        }
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// A count, and then that many whole numbers.
    pub fn integers(&mut self) -> Result<Vec<i64>> {
        (0..self.count()?).map(|_| self.integer()).collect()
    }
}

/// A word of the file, safe to print.
fn shown(word: &[u8]) -> String {
    let text = String::from_utf8_lossy(&word[..word.len().min(40)]);
    text.replace(char::is_control, "?")
}
