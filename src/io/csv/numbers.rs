//! Numbers as people write them: with a decimal point or comma, and perhaps in groups of digits.

use crate::io::Cell;

/// What comes before the decimals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// What stands for a missing value in a column of numbers, in lower case.
const MISSING: [&str; 12] =
    ["", "-", "--", "–", "—", "na", "n/a", "#n/a", "#nv", "nan", "null", "none"];

impl Mark {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub fn name(self) -> &'static str {
        if self == Self::Point { "point" } else { "comma" }
    }

    /// The number that a text is under this convention.
    pub fn read(self, text: &str) -> Option<Cell> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (sign, text) = match text.strip_prefix(['-', '−']) {
            Some(rest) => ("-", rest),
            None => ("", text.strip_prefix('+').unwrap_or(text)),
        };
        let (mantissa, exponent) = split(text, &['e', 'E', 'd', 'D']);
        let (whole, decimals) = split(mantissa, &[mark]);
        let whole = match are_digits(whole) {
            true => whole.to_owned(),
            false => ungrouped(whole, other).filter(|_| exponent.is_none())?,
        };
        if !decimals.is_none_or(are_digits)
            || whole.is_empty() && decimals.is_none_or(str::is_empty)
        {
            return None;
        }
        if let (None, None, Ok(integer)) = (decimals, exponent, format!("{sign}{whole}").parse()) {
            return Some(Cell::Integer(integer));
        }
        let (decimals, exponent) =
            (decimals.unwrap_or(""), exponent.unwrap_or("0").replace('−', "-"));
        let value: f64 = format!("{sign}0{whole}.{decimals}e{exponent}").parse().ok()?;
        value.is_finite().then_some(Cell::Real(value))
    }
}

fn split<'a>(text: &'a str, at: &[char]) -> (&'a str, Option<&'a str>) {
    text.split_once(at).map_or((text, None), |(before, after)| (before, Some(after)))
}

fn are_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of `1,234,567`, or of `12,34,567` as in India. Spaces and apostrophes serve too.
fn ungrouped(text: &str, separator: char) -> Option<String> {
    let known = [separator, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let separator = text.chars().find(|own| known.contains(own))?;
    let groups: Vec<&str> = text.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let have =
        |length: usize| first.len() <= length && middle.iter().all(|own| own.len() == length);
    let is_grouped = !first.is_empty()
        && !first.starts_with('0')
        && last.len() == 3
        && (have(3) || separator == ',' && have(2))
        && groups.iter().copied().all(are_digits);
    is_grouped.then(|| groups.concat())
}

/// Whether it is a number under either convention.
pub fn is_number(text: &str) -> bool {
    Mark::BOTH.iter().any(|mark| mark.read(text).is_some())
}

pub fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// What a sweep writes for a run that failed.
pub fn is_failed(text: &str) -> bool {
    text == "failed"
}

/// Whether it is neither a number nor stands for the lack of one.
pub fn is_text(text: &str) -> bool {
    !is_missing(text) && !is_failed(text) && !is_number(text)
}
