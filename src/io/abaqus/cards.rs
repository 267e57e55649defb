//! Splits the text of an input file into keywords, their parameters and their data lines.

use crate::io::scanner::shown;

/// A keyword line and the lines up to the next.
#[derive(Clone)]
pub struct Card<'a> {
    pub offset: usize,
    /// As [`canonical`] spells it, without the star.
    pub keyword: String,
    parameters: Vec<(String, &'a str)>,
    pub data_offset: usize,
    data: &'a str,
}

/// A data line.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub offset: usize,
    pub text: &'a str,
}

/// Case and blanks mean nothing in keywords and names.
pub fn canonical(word: &str) -> String {
    word.chars().filter(|&c| !c.is_whitespace() && c != '"').flat_map(char::to_uppercase).collect()
}

/// The lines that are neither blank nor comments.
fn lines(text: &str, mut offset: usize) -> impl Iterator<Item = Line<'_>> {
    let line = move |text: &'_ str| {
        offset += text.len();
        offset - text.len()
    };
    let offsets = text.split_inclusive('\n').map(line);
    let blank = |c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}';
    let lines = offsets.zip(text.split_inclusive('\n'));
    let lines = lines.map(move |(offset, text)| Line { offset, text: text.trim_matches(blank) });
    lines.filter(|line| !line.text.is_empty() && !line.text.starts_with("**"))
}

pub fn cards(text: &str) -> Vec<Card<'_>> {
    let mut cards = Vec::<Card>::new();
    let mut lines = lines(text, 0).peekable();
    while let Some(mut line) = lines.find(|line| line.text.starts_with('*')) {
        let offset = line.offset;
        if let Some(last) = cards.last_mut() {
            last.data = &text[last.data_offset..offset];
        }
        let mut words: Vec<&str> = line.fields().collect();
        while line.is_continued()
            && let Some(next) = lines.next_if(Line::has_parameters)
        {
            line = next;
            words.extend(line.fields());
        }
        let parameter = |&word: &_| {
            let (name, value) = str::split_once(word, '=').unwrap_or((word, ""));
            (canonical(name), value.trim())
        };
        let data_offset =
            text[line.offset..].find('\n').map_or(text.len(), |n| line.offset + n + 1);
        cards.push(Card {
            offset,
            keyword: canonical(&words[0][1..]),
            parameters: words[1..].iter().map(parameter).collect(),
            data_offset,
            data: &text[data_offset..],
        });
    }
    cards
}

impl<'a> Card<'a> {
    /// The value of a parameter, which is empty for a flag.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        let parameter = self.parameters.iter().find(|parameter| parameter.0 == name);
        parameter.map(|parameter| parameter.1.trim_matches('"'))
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'a>> + use<'a> {
        lines(self.data, self.data_offset)
    }

    pub fn size(&self) -> usize {
        self.data_offset - self.offset + self.data.len()
    }

    pub fn title(&self) -> String {
        format!("*{}", shown(self.keyword.as_bytes()))
    }
}

impl<'a> Line<'a> {
    /// What stands between its commas, but for those in quotes and at its end.
    pub fn fields(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let mut is_quoted = false;
        let separates = move |c| {
            is_quoted ^= c == '"';
            c == ',' && !is_quoted
        };
        self.text.trim_end_matches([',', ' ', '\t']).split(separates).map(str::trim)
    }

    pub fn is_continued(&self) -> bool {
        self.text.ends_with(',')
    }

    /// Many files end a keyword line with a comma although data follow.
    fn has_parameters(&self) -> bool {
        let is_flag = |word| ["GENERATE", "INTERNAL", "UNSORTED"].contains(&&*canonical(word));
        !self.text.starts_with('*') && (self.text.contains('=') || self.fields().all(is_flag))
    }
}
