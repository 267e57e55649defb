//! Reads the words and numbers of a mesh file, as text or as binary.

use std::borrow::Cow;

use crate::base::vector::Point;
use crate::base::{Error, Result, error};

/// How the numbers of a binary file are stored.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    /// The bytes in a count or a tag.
    pub size_width: usize,
}

/// What differs between the formats that a scanner reads.
pub struct Syntax {
    /// Whether a word opens or closes a section.
    pub is_heading: fn(&[u8]) -> bool,
    /// What to do about a file that breaks the format's rules.
    pub damaged: &'static str,
}

pub const DAMAGED: &str = "the file is damaged or was edited by hand; export it again";

#[derive(Clone)]
pub struct Scanner<'a> {
    syntax: &'a Syntax,
    bytes: &'a [u8],
    position: usize,
    /// Where the last word or number began.
    pub start: usize,
    /// The section being read, for messages.
    pub section: String,
    pub binary: Option<Binary>,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], syntax: &'a Syntax) -> Self {
        Self { syntax, bytes, position: 0, start: 0, section: String::new(), binary: None }
    }

    /// `line 12`, or `byte 3400` in a binary file.
    pub fn place(&self, offset: usize) -> String {
        if self.binary.is_some() {
            return format!("byte {offset}");
        }
        format!("line {}", line_number(self.bytes, offset))
    }

    /// An error about what was last read.
    pub fn fault(&self, message: impl Into<String>) -> Error {
        Error::new(message).with_help(self.syntax.damaged).within(self.place(self.start))
    }

    pub fn truncated(&self) -> Error {
        error!(
            "the file ends inside its {} section", self.section;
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

    /// What has not been read yet.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn advance(&mut self, bytes: usize) -> Result<()> {
        self.rest().get(..bytes).ok_or_else(|| self.truncated())?;
        self.position += bytes;
        Ok(())
    }

    /// The number of words on the next line that has any.
    pub fn words_on_next_line(&self) -> usize {
        let mut lines = self.rest().trim_ascii_start().split(|byte| b"\r\n".contains(byte));
        let words = lines.next().unwrap_or_default().split(|&byte| byte <= b' ');
        words.filter(|word| !word.is_empty()).count()
    }

    #[cold]
    fn unexpected(&self, word: &[u8], expected: &str) -> Error {
        match word {
            _ if (self.syntax.is_heading)(word) => {
                self.fault(format!("the {} section holds less than its counts say", self.section))
            }
            _ if self.position == self.bytes.len() => self.truncated(),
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
        let number = str::from_utf8(word).ok().and_then(real);
        number.ok_or_else(|| self.unexpected(word, "a number"))
    }

    #[inline]
    pub fn point(&mut self) -> Result<Point> {
        let mut point = [self.real()?; 3];
        for coordinate in &mut point[1..] {
            self.continue_line("a node")?;
            *coordinate = self.real()?;
        }
        self.checked(point)
    }

    /// The point that was just read, if a mesh can have it.
    #[inline]
    pub fn checked(&self, point: Point) -> Result<Point> {
        if is_in_range(point) { Ok(point) } else { Err(self.fault(OUT_OF_RANGE)) }
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    /// A count, and then that many whole numbers.
    pub fn integers(&mut self) -> Result<Vec<i64>> {
        (0..self.count()?).map(|_| self.integer()).collect()
    }
}

pub const OUT_OF_RANGE: &str = "a node's coordinate is not a number, or is beyond 1e100";

pub fn is_in_range(point: Point) -> bool {
    point.iter().all(|x| x.abs() < 1e100)
}

/// A number, also with Fortran's exponent: `1.5D-3`.
#[inline]
pub fn real(text: &str) -> Option<f64> {
    text.parse().or_else(|_| text.replacen(['d', 'D'], "e", 1).parse()).ok()
}

pub fn line_number(bytes: &[u8], offset: usize) -> usize {
    let ends = |end: u8| memchr::memchr_iter(end, &bytes[..offset.min(bytes.len())]).count();
    1 + ends(b'\n').max(ends(b'\r'))
}

/// Text that is UTF-8, or else Latin-1.
pub fn decoded(bytes: &[u8]) -> Cow<'_, str> {
    let latin = |_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
    str::from_utf8(bytes).map_or_else(latin, Cow::Borrowed)
}

/// A word of the file, safe to print.
pub fn shown(word: &[u8]) -> String {
    let text = String::from_utf8_lossy(&word[..word.len().min(40)]);
    text.replace(char::is_control, "?")
}
