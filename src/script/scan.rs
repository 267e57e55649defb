//! Splits source text into tokens with byte spans. Unlike Rhai's lexer it runs without the parser,
//! keeps comments, accepts unfinished input, and knows `.5`, `5.` and `1.e3`.

use std::ops::Range;

pub const KEYWORDS: &[&str] = &[
    "as", "break", "catch", "const", "continue", "do", "else", "export", "false", "fn", "for",
    "if", "import", "in", "let", "loop", "private", "return", "switch", "throw", "true", "try",
    "until", "while",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Comment,
    Number,
    Name,
    Keyword,
    /// A string or a character, or the part of a string outside its `${…}`.
    Text,
    /// A bracket that opens, `#{` and `${` included.
    Open,
    Close,
    Symbol,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn span(&self) -> Range<usize> {
        self.start..self.end()
    }
}

pub struct Scan<'a> {
    pub tokens: Vec<Token<'a>>,
    /// Whether the text ends inside a bracket, a block comment or a string that may span lines.
    pub unfinished: bool,
}

impl<'a> Scan<'a> {
    pub fn new(source: &'a str) -> Self {
        let mut scan = Self { tokens: Vec::new(), unfinished: false };
        let mut open = Vec::new();
        let (mut start, mut in_template) = (0, false);
        while let Some(first) = source[start..].chars().next() {
            let rest = &source[start..];
            if first.is_whitespace() && !in_template {
                start += first.len_utf8();
                continue;
            }
            let previous = scan.tokens.last().filter(|token| token.end() == start);
            let after_operand = previous
                .is_some_and(|token| matches!(token.kind, Kind::Name | Kind::Number | Kind::Close));
            let (kind, length) = match in_template {
                true => (Kind::Text, template_length(rest, 0)),
                false => classify(rest, first, after_operand),
            };
            scan.unfinished |= length.is_none();
            let text = &rest[..length.unwrap_or(rest.len())];
            scan.tokens.push(Token { kind, text, start });
            start += text.len();
            in_template = kind == Kind::Close && open.pop() == Some("${");
            scan.unfinished |= in_template && start == source.len();
            if kind == Kind::Open {
                open.push(text);
            }
        }
        scan.unfinished |= !open.is_empty();
        scan
    }

    /// The tokens that are not comments.
    pub fn code(mut self) -> Vec<Token<'a>> {
        self.tokens.retain(|token| token.kind != Kind::Comment);
        self.tokens
    }
}

/// The text of each argument, if `source` begins with a call of this name.
pub fn arguments<'a>(source: &'a str, name: &str) -> Option<Vec<&'a str>> {
    let tokens = Scan::new(source).code();
    let closers = closers(&tokens);
    let end = (*closers.get(1)?).filter(|_| tokens[0].text == name)?;
    let (mut found, mut first, mut index) = (Vec::new(), 2, 2);
    while index <= end {
        if index == end || tokens[index].text == "," {
            found.extend(
                (first < index).then(|| &source[tokens[first].start..tokens[index - 1].end()]),
            );
            first = index + 1;
        }
        index = closers[index].unwrap_or(index) + 1;
    }
    Some(found)
}

/// For each opening bracket, the index of the token that closes it.
pub fn closers(tokens: &[Token]) -> Vec<Option<usize>> {
    let (mut closers, mut open) = (vec![None; tokens.len()], Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::Open => open.push(index),
            Kind::Close => open.pop().into_iter().for_each(|opener| closers[opener] = Some(index)),
            _ => {}
        }
    }
    closers
}

/// A `fn` in a list of tokens.
pub struct FunctionDefinition<'a> {
    pub name: &'a str,
    pub parameters: Vec<&'a str>,
    pub is_private: bool,
    /// The indices of its tokens, from `private` or `fn` to the closing brace.
    pub tokens: Range<usize>,
}

pub fn function_definitions<'a>(tokens: &[Token<'a>]) -> Vec<FunctionDefinition<'a>> {
    let closers = closers(tokens);
    let definition = |keyword: usize| {
        let after_parameters = (*closers.get(keyword + 2)?)? + 1;
        let body = (after_parameters..tokens.len()).find(|&i| tokens[i].kind != Kind::Comment)?;
        let names = tokens[keyword + 2..body].iter().filter(|token| token.kind == Kind::Name);
        let is_private = keyword > 0 && tokens[keyword - 1].text == "private";
        Some(FunctionDefinition {
            name: tokens[keyword + 1].text,
            parameters: names.map(|token| token.text).collect(),
            is_private,
            tokens: keyword - usize::from(is_private)..closers[body]? + 1,
        })
    };
    let is_keyword = |&i: &usize| tokens[i].kind == Kind::Keyword && tokens[i].text == "fn";
    (0..tokens.len()).filter(is_keyword).filter_map(definition).collect()
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn run_length(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The kind and length of the token that begins `rest`; no length if it never ends.
fn classify(rest: &str, first: char, after_operand: bool) -> (Kind, Option<usize>) {
    const PAIRS: [&str; 11] = ["<<", ">>", "**", "..", "::", "?.", "=>", "&&", "||", "??", "^="];
    let second = rest.chars().nth(1).unwrap_or(' ');
    match (first, second) {
        ('/', '/') => (Kind::Comment, Some(run_length(rest, |c| c != '\n'))),
        ('/', '*') => (Kind::Comment, block_comment_length(rest)),
        ('"' | '\'', _) => (Kind::Text, Some(quoted_length(rest, first))),
        ('`', _) => (Kind::Text, template_length(rest, 1)),
        ('#', _) if rest.trim_start_matches('#').starts_with('"') => (Kind::Text, raw_length(rest)),
        ('#' | '$', '{') => (Kind::Open, Some(2)),
        ('(' | '[' | '{', _) => (Kind::Open, Some(1)),
        (')' | ']' | '}', _) => (Kind::Close, Some(1)),
        ('0'..='9', _) => (Kind::Number, Some(number_length(rest))),
        ('.', '0'..='9') if !after_operand => (Kind::Number, Some(number_length(rest))),
        _ if is_name_part(first) => {
            let length = run_length(rest, is_name_part);
            let is_keyword = KEYWORDS.contains(&&rest[..length]);
            (if is_keyword { Kind::Keyword } else { Kind::Name }, Some(length))
        }
        _ if rest.starts_with("**=") => (Kind::Symbol, Some(3)),
        _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => (Kind::Symbol, Some(2)),
        _ => (Kind::Symbol, Some(first.len_utf8())),
    }
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + run_length(&text[from..], |c| c.is_ascii_digit() || c == '_');
    let exponent = |from: usize| {
        let signed = text[from..].strip_prefix(['e', 'E'])?;
        let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
        unsigned
            .starts_with(|c: char| c.is_ascii_digit())
            .then(|| digits(text.len() - unsigned.len()))
    };
    if ["0x", "0o", "0b"].iter().any(|radix| text.starts_with(radix)) {
        return run_length(text, is_name_part);
    }
    let mut end = digits(0);
    if let Some(after) = text[end..].strip_prefix('.') {
        let is_range_or_method =
            after.starts_with(|c: char| c == '.' || c == '_' || c.is_alphabetic());
        if !is_range_or_method || exponent(end + 1).is_some() {
            end = digits(end + 1);
        }
    }
    exponent(end).unwrap_or(end)
}

/// A string that lacks its closing quote ends with its line.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((index, c)) = characters.next() {
        match c {
            '\\' => _ = characters.next(),
            '\n' => return index,
            _ if c == quote => return index + 1,
            _ => {}
        }
    }
    text.len()
}

/// Up to and including the closing back-tick, or up to the next `${`.
fn template_length(text: &str, mut at: usize) -> Option<usize> {
    loop {
        match &text.as_bytes()[at..] {
            [] => return None,
            [b'\\', b'$', b'{', ..] | [b'`', b'`', ..] => at += 2,
            [b'`', ..] => return Some(at + 1),
            [b'$', b'{', ..] => return Some(at),
            _ => at += 1,
        }
    }
}

fn raw_length(text: &str) -> Option<usize> {
    let hashes = run_length(text, |c| c == '#');
    let closing = format!("\"{}", &text[..hashes]);
    text[hashes + 1..].find(&closing).map(|inner| hashes + 1 + inner + closing.len())
}

/// Block comments nest.
fn block_comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        match &text.as_bytes()[at..] {
            [] => return None,
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}
