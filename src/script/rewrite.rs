//! Respells a script so that Rhai reads it as a mathematician would. It only inserts characters,
//! and never a line break, so a place in the result maps back to the original.

use std::borrow::Cow;
use std::ops::Range;

use super::number::Number;
use super::scan::{Kind, Scan, Token, closers};

/// The function that every computed index is passed through, so that a whole real serves.
pub const INDEX_FUNCTION: &str = "as_an_index";
const INDEX_OPENING: &str = "as_an_index(";
/// Rhai's `switch` tells 2 from 2.0, so whole reals become integers: in the subject by this
/// function, and in the labels by their spelling.
pub const SUBJECT_FUNCTION: &str = "as_a_subject";
const SUBJECT_OPENING: &str = " as_a_subject(";

/// Text to put before the byte at an offset of the original.
pub type Insertion = (usize, Cow<'static, str>);

fn at(offset: usize, text: &'static str) -> Insertion {
    (offset, text.into())
}

/// What to insert into `source`, in order.
pub fn insertions(source: &str) -> Vec<Insertion> {
    let scan = Scan::new(source);
    let mut found: Vec<Insertion> = scan.tokens.iter().filter_map(respell).collect();
    let code = Code::new(scan);
    for index in 0..code.tokens.len() {
        found.extend(code.separate_minus(index));
        found.extend(code.bracket_power(index).into_iter().flatten());
        found.extend(code.convert_index(index).into_iter().flatten());
        found.extend(code.convert_switch(index).into_iter().flatten());
    }
    // Where two meet, a number is completed before a bracket closes, and after one opens.
    found.sort_by_key(|(offset, text)| {
        let is_leading_zero = text == "0" && source[*offset..].starts_with('.');
        (*offset, if is_leading_zero { 1 } else { -i8::from(text == "0") })
    });
    found
}

/// The offsets of each `--i` that runs as two signs, though it may have been meant to count down.
pub fn doubtful_signs(source: &str) -> Vec<usize> {
    let code = Code::new(Scan::new(source));
    let is_doubtful = |&index: &usize| code.is_like_decrement(index) && !code.is_decrement(index);
    (0..code.tokens.len()).filter(is_doubtful).map(|index| code.tokens[index].start).collect()
}

pub fn apply(source: &str, insertions: &[Insertion]) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for (offset, text) in insertions {
        result.extend([&source[copied..*offset], text]);
        copied = *offset;
    }
    result + &source[copied..]
}

/// Completes `.5`, `5.` and `1.e3`, and disarms doc comments, which Rhai allows only before `fn`.
fn respell(token: &Token) -> Option<Insertion> {
    match token.kind {
        Kind::Number => match token.text.split_once('.')? {
            ("", _) => Some(at(token.start, "0")),
            (_, fraction) if fraction.starts_with(|c: char| c.is_ascii_digit()) => None,
            (whole, _) => Some(at(token.start + whole.len() + 1, "0")),
        },
        Kind::Comment if token.text.starts_with("///") || token.text.starts_with("/**") => {
            Some(at(token.start + 2, " "))
        }
        _ => None,
    }
}

struct Code<'a> {
    tokens: Vec<Token<'a>>,
    closers: Vec<Option<usize>>,
}

impl<'a> Code<'a> {
    fn new(scan: Scan<'a>) -> Self {
        let tokens = scan.code();
        Self { closers: closers(&tokens), tokens }
    }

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
        (is_pair && has_operand && !self.is_decrement(index))
            .then(|| at(self.tokens[index + 1].start, " "))
    }

    fn text_before(&self, index: usize) -> &str {
        index.checked_sub(1).map_or(";", |before| self.text(before))
    }

    /// Whether `--` stands before a variable, with nothing to subtract from.
    fn is_like_decrement(&self, index: usize) -> bool {
        let before = index.checked_sub(1).and_then(|before| self.kind(before));
        let is_after_operand = matches!(before, Some(Kind::Name | Kind::Number | Kind::Text))
            || matches!(self.text_before(index), ")" | "]" | "-");
        [self.text(index), self.text(index + 1)] == ["-", "-"]
            && self.tokens[index].end() == self.tokens[index + 1].start
            && self.kind(index + 2) == Some(Kind::Name)
            && self.text(index + 3) != "("
            && !is_after_operand
    }

    /// As a whole statement or a loop's test it can mean nothing else, so Rhai is left to refuse it.
    fn is_decrement(&self, index: usize) -> bool {
        let ends_statement =
            |end: usize| end == self.tokens.len() || matches!(self.text(end), ";" | "}");
        self.is_like_decrement(index)
            && match self.text_before(index) {
                ";" | "{" | "}" => self.after_operand(index + 2).is_some_and(ends_statement),
                before => matches!(before, "while" | "until"),
            }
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
        let is_power = matches!(self.text(end), "^" | "**");
        // In Rhai a shift binds more tightly still, and so belongs to the exponent.
        while is_power && matches!(self.text(end), "^" | "**" | "<<" | ">>") {
            let exponent = (end + 1..).find(|&index| !matches!(self.text(index), "-" | "+"))?;
            (end, needed) = (self.after_operand(exponent)?, true);
        }
        needed.then(|| [at(self.tokens[first].start, "("), at(self.tokens[end - 1].end(), ")")])
    }

    /// The index of the token after a primary expression and its calls, indices and properties.
    fn after_operand(&self, first: usize) -> Option<usize> {
        let mut next = match (self.kind(first)?, self.text(first)) {
            (Kind::Name | Kind::Number | Kind::Text, _) => first + 1,
            (Kind::Open, _) => self.closers[first]? + 1,
            (_, "if" | "switch" | "loop" | "while" | "for") => self.after_branches(first)?,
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
            if is_block && !matches!(self.text(next), "else" | "catch") {
                return Some(next);
            }
        }
    }

    /// The tokens from `first` to the end of its brackets, without those in further brackets.
    fn same_level(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |&index| match self.kind(index)? {
            Kind::Open => Some(self.closers[index]? + 1),
            Kind::Close => None,
            _ => Some(index + 1),
        })
    }

    /// `switch n { 2.0 => … }` becomes `switch as_a_subject(n) { 2/*2.0*/ => … }`.
    fn convert_switch(&self, keyword: usize) -> Option<Vec<Insertion>> {
        (self.text(keyword) == "switch").then_some(())?;
        let open = self.arms_of(keyword)?;
        let mut found =
            vec![at(self.tokens[keyword].end(), SUBJECT_OPENING), at(self.tokens[open].start, ")")];
        for label in self.labels(open).into_iter().flatten().map(|index| self.tokens[index]) {
            let is_real = label.kind == Kind::Number && label.text.contains(['.', 'e', 'E']);
            let real = label.text.replace('_', "").parse().ok().filter(|_| is_real);
            if let Some(Number::Integer(whole)) = real.map(|real| Number::Real(real).canonical()) {
                found.extend([(label.start, format!("{whole}/*").into()), at(label.end(), "*/")]);
            }
        }
        Some(found)
    }

    /// The brace that opens the arms of a `switch`, whose subject may hold others.
    fn arms_of(&self, keyword: usize) -> Option<usize> {
        let holds_arms = |open: usize| {
            self.text(open) == "{"
                && (self.text(open + 1) == "}"
                    || self.same_level(open + 1).any(|index| self.text(index) == "=>"))
        };
        let mut pending = 0;
        self.same_level(keyword).take_while(|&index| self.text(index) != ";").find(|&index| {
            pending += i32::from(self.text(index) == "switch") - i32::from(holds_arms(index));
            pending == 0
        })
    }

    /// For each arm after the brace `open`, the tokens before its guard or its arrow.
    fn labels(&self, open: usize) -> Vec<Range<usize>> {
        let level: Vec<usize> = self.same_level(open + 1).collect();
        let mut labels = Vec::new();
        // Between two arrows lie an action, which ends with a comma or a block, and a label.
        for stretch in level.split_inclusive(|&index| self.text(index) == "=>") {
            let comma = stretch.iter().rfind(|&&index| self.text(index) == ",");
            let start = match comma {
                _ if stretch[0] == open + 1 => Some(open + 1),
                Some(comma) => Some(comma + 1),
                None => self.after_branches(stretch[0]),
            };
            let ends =
                |&&index: &&usize| Some(index) >= start && matches!(self.text(index), "if" | "=>");
            let has_arrow = self.text(stretch[stretch.len() - 1]) == "=>";
            let label = start.zip(stretch.iter().find(ends)).filter(|_| has_arrow);
            labels.extend(label.map(|(start, &end)| start..end));
        }
        labels
    }

    /// `a[i]` becomes `a[as_an_index(i)]`.
    fn convert_index(&self, open: usize) -> Option<[Insertion; 2]> {
        let close = self.closers[open].filter(|_| self.text(open) == "[")?;
        let before = open.checked_sub(1)?;
        let is_index = matches!(self.kind(before)?, Kind::Name | Kind::Text)
            || matches!(self.text(before), ")" | "]" | "?");
        let is_plain = close == open + 2 && self.text(open + 1).bytes().all(|c| c.is_ascii_digit());
        (is_index && close > open + 1 && !is_plain).then(|| {
            [at(self.tokens[open].end(), INDEX_OPENING), at(self.tokens[close].start, ")")]
        })
    }
}
