//! Respells a script so that Rhai reads it as a mathematician would. It only inserts characters,
//! and never a line break, so a place in the result maps back to the original.

use super::scan::{Kind, Scan, Token, closers};

/// The function that every computed index is passed through, so that a whole real serves.
pub const INDEX_FUNCTION: &str = "as_an_index";
const INDEX_OPENING: &str = "as_an_index(";
/// Rhai's `switch` tells 2 from 2.0, so this makes a real of its subject, and labels get a `.0`.
pub const SUBJECT_FUNCTION: &str = "as_a_subject";
const SUBJECT_OPENING: &str = " as_a_subject(";

/// Text to put before the byte at an offset of the original.
pub type Insertion = (usize, &'static str);

/// What to insert into `source`, in order.
pub fn insertions(source: &str) -> Vec<Insertion> {
    let scan = Scan::new(source);
    let mut found: Vec<Insertion> = scan.tokens.iter().filter_map(respell).collect();
    let tokens = scan.code();
    let code = Code { closers: closers(&tokens), tokens };
    for index in 0..code.tokens.len() {
        found.extend(code.separate_minus(index));
        found.extend(code.bracket_power(index).into_iter().flatten());
        found.extend(code.convert_index(index).into_iter().flatten());
        found.extend(code.convert_switch(index).into_iter().flatten());
    }
    // Where two meet, a number is completed before a bracket closes, and after one opens.
    found.sort_by_key(|&(offset, text)| {
        let is_leading_zero = text == "0" && source[offset..].starts_with('.');
        (offset, if is_leading_zero { 1 } else { -i8::from(text == "0") })
    });
    found
}

pub fn apply(source: &str, insertions: &[Insertion]) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for &(offset, text) in insertions {
        result.extend([&source[copied..offset], text]);
        copied = offset;
    }
    result + &source[copied..]
}

/// Completes `.5`, `5.` and `1.e3`, and disarms doc comments, which Rhai allows only before `fn`.
fn respell(token: &Token) -> Option<Insertion> {
    match token.kind {
        Kind::Number => match token.text.split_once('.')? {
            ("", _) => Some((token.start, "0")),
            (_, fraction) if fraction.starts_with(|c: char| c.is_ascii_digit()) => None,
            (whole, _) => Some((token.start + whole.len() + 1, "0")),
        },
        Kind::Comment if token.text.starts_with("///") || token.text.starts_with("/**") => {
            Some((token.start + 2, " "))
        }
        _ => None,
    }
}

struct Code<'a> {
    tokens: Vec<Token<'a>>,
    closers: Vec<Option<usize>>,
}

impl Code<'_> {
    fn text(&self, index: usize) -> &str {
        self.tokens
            .get(index)
            .filter(|token| token.kind != Kind::Text)
            .map_or("", |token| token.text)
    }

    fn kind(&self, index: usize) -> Option<Kind> {
        self.tokens.get(index).map(|token| token.kind)
    }

    /// Rhai reserves `<-` and `--`, which here are `x < -1` and `a - -b`.
    fn separate_minus(&self, index: usize) -> Option<Insertion> {
        let is_pair = matches!(self.text(index), "<" | "-") && self.text(index + 1) == "-";
        let has_operand = matches!(self.kind(index + 2)?, Kind::Name | Kind::Number | Kind::Open)
            || self.text(index + 2) == "-";
        (is_pair && has_operand).then(|| (self.tokens[index + 1].start, " "))
    }

    /// `-a^b` becomes `-(a^b)`, and `-2.f()` becomes `-(2.f())`. After a binary minus the brackets
    /// change nothing, so the two kinds of minus need not be told apart.
    fn bracket_power(&self, minus: usize) -> Option<[Insertion; 2]> {
        if self.text(minus) != "-" {
            return None;
        }
        let first = minus + 1;
        let mut end = self.after_operand(first)?;
        let mut needed = self.kind(first) == Some(Kind::Number) && end > first + 1;
        while matches!(self.text(end), "^" | "**") {
            let exponent = (end + 1..).find(|&index| !matches!(self.text(index), "-" | "+"))?;
            (end, needed) = (self.after_operand(exponent)?, true);
        }
        needed.then(|| [(self.tokens[first].start, "("), (self.tokens[end - 1].end(), ")")])
    }

    /// The index of the token after a primary expression and its calls, indices and properties.
    fn after_operand(&self, first: usize) -> Option<usize> {
        let mut next = match (self.kind(first)?, self.text(first)) {
            (Kind::Name | Kind::Number | Kind::Text, _) => first + 1,
            (Kind::Open, _) => self.closers[first]? + 1,
            (_, "if" | "switch") => self.after_branches(first)?,
            _ => return None,
        };
        loop {
            next = match self.text(next) {
                "(" | "[" | "${" => self.closers[next]? + 1,
                "." | "?." | "::" if self.kind(next + 1) == Some(Kind::Name) => next + 2,
                "?" | "!" if matches!(self.text(next + 1), "[" | "(") => next + 1,
                _ if self.kind(next) == Some(Kind::Text) && self.text(next - 1) == "}" => next + 1,
                _ => return Some(next),
            };
        }
    }

    fn after_branches(&self, mut next: usize) -> Option<usize> {
        loop {
            let is_block = self.text(next) == "{";
            next = if self.kind(next)? == Kind::Open { self.closers[next]? + 1 } else { next + 1 };
            if is_block && self.text(next) != "else" {
                return Some(next);
            }
        }
    }

    /// `switch n { 2 => … }` becomes `switch as_a_subject(n) { 2.0 => … }`.
    fn convert_switch(&self, keyword: usize) -> Option<Vec<Insertion>> {
        (self.text(keyword) == "switch").then_some(())?;
        let after = |&index: &usize| match self.kind(index)? {
            Kind::Open => Some(self.closers[index]? + 1),
            Kind::Close => None,
            _ => Some(index + 1),
        };
        let same_level = |first: usize| std::iter::successors(Some(first), after);
        let has_arrow = |open: usize| same_level(open + 1).any(|index| self.text(index) == "=>");
        let ahead = same_level(keyword + 1).take_while(|&index| self.text(index) != ";");
        let open = ahead.skip(1).find(|&index| self.text(index) == "{" && has_arrow(index))?;
        let is_label = |&index: &usize| {
            let before = index - 1 - usize::from(self.text(index - 1) == "-");
            self.kind(index) == Some(Kind::Number)
                && !self.text(index).contains(['.', 'e', 'E'])
                && matches!(self.text(before), "{" | "}" | "," | "|")
                && matches!(self.text(index + 1), "=>" | "|" | "if")
        };
        let labels =
            same_level(open + 1).filter(is_label).map(|index| (self.tokens[index].end(), ".0"));
        let subject =
            [(self.tokens[keyword].end(), SUBJECT_OPENING), (self.tokens[open].start, ")")];
        Some(labels.chain(subject).collect())
    }

    /// `a[i]` becomes `a[as_an_index(i)]`.
    fn convert_index(&self, open: usize) -> Option<[Insertion; 2]> {
        let close = self.closers[open].filter(|_| self.text(open) == "[")?;
        let before = open.checked_sub(1)?;
        let is_index = matches!(self.kind(before)?, Kind::Name | Kind::Text)
            || matches!(self.text(before), ")" | "]" | "?");
        let is_plain = close == open + 2 && self.text(open + 1).bytes().all(|c| c.is_ascii_digit());
        (is_index && close > open + 1 && !is_plain)
            .then(|| [(self.tokens[open].end(), INDEX_OPENING), (self.tokens[close].start, ")")])
    }
}
