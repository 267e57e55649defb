//! Splits the bytes of a table into rows of texts.

use super::numbers::is_number;
use crate::base::{Result, bail, ensure, error, monitor};
use crate::io::scanner::decoded;

/// The earlier is taken where two serve alike. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The lines by which the separator is judged.
const SAMPLE: usize = 500;

/// A line that holds more than blanks and rules such as `---`.
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    /// Whether it began with `#`, which is not in its first cell.
    pub has_hash: bool,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The number of cells up to the last that holds something.
    pub fn reach(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_number(cell))
    }
}

/// The text of a file, with one kind of line end.
pub fn text_of(bytes: &[u8]) -> Result<String> {
    ensure!(
        !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"\xd0\xcf\x11\xe0"),
        "this is a spreadsheet's own file, or an archive"; "save the sheet as CSV"
    );
    let zeros = |parity| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let text = match [zeros(0), zeros(1)].map(|count| 4 * count > bytes.len()) {
        [false, true] => encoding_rs::UTF_16LE.decode(bytes).0,
        [true, false] => encoding_rs::UTF_16BE.decode(bytes).0,
        _ => decoded(bytes),
    };
    // DOS ends a file with a mark, and files that were joined have one of byte order inside.
    let text = text.trim_end_matches('\x1a').replace(['\u{feff}', '\u{200b}'], "");
    ensure!(
        !text.contains(|own: char| own.is_control() && !own.is_whitespace() && own.is_ascii()),
        "this is not text in UTF-8, UTF-16 or Windows-1252"; "save the table as CSV, in UTF-8"
    );
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The rows, and the separator: that which is `given`, or named in the file, or else the likely one.
pub fn split(text: &str, given: Option<u8>) -> Result<(Vec<Row>, u8)> {
    let first = text.lines().next().unwrap_or_default();
    let named = match first.trim_matches('"').as_bytes() {
        [b's', b'e', b'p', b'=', separator, ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    };
    let text = if named.is_some() { &text[first.len()..] } else { text };
    let separator = given.or(named).unwrap_or_else(|| likely_separator(text));
    let rows = rows(text, separator)?;
    let open = rows.last().filter(|_| !text.matches('"').count().is_multiple_of(2));
    let spans_lines = |row: &&Row| row.cells.iter().any(|cell| cell.contains('\n'));
    if let Some(row) = open.and_then(|_| rows.iter().find(spans_lines)) {
        bail!("line {}: a quotation mark is not closed", row.line; "close it, or remove it");
    }
    Ok((rows, separator))
}

/// The first that gives every row the same several cells, or many rows a number among several. A
/// title may favour another, so it need not give the most.
fn likely_separator(text: &str) -> u8 {
    let sample: String = text.split_inclusive('\n').take(SAMPLE).collect();
    let merits = SEPARATORS.map(|separator| {
        let mut rows = rows(&sample, separator).unwrap_or_default();
        rows.retain(|row| !row.has_hash);
        let is_even = |row: &Row| row.cells.len() > 1 && row.cells.len() == rows[0].cells.len();
        let numeric = rows.iter().filter(|row| row.cells.len() > 1 && row.has_number()).count();
        // Columns that were lined up by hand have tabs in some rows only.
        let is_missed = |row: &Row| {
            let words = row.cell(0).split_whitespace();
            row.cells.len() == 1 && words.clone().count() > 1 && words.clone().all(is_number)
        };
        let numeric = if separator == b'\t' && rows.iter().any(is_missed) { 0 } else { numeric };
        (separator, numeric, separator != b' ' && rows.iter().all(is_even))
    });
    let most = merits.iter().map(|own| own.1).max().unwrap_or(0).max(1);
    let serves = |&(_, numeric, is_even): &(u8, usize, bool)| is_even || 2 * numeric >= most;
    merits.into_iter().find(serves).map_or(b',', |own| own.0)
}

fn rows(text: &str, separator: u8) -> Result<Vec<Row>> {
    let text = &without_padding(text, separator.into());
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator);
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in builder.from_reader(text.as_bytes()).records() {
        monitor::check_interrupt()?;
        let record = record.map_err(|cause| error!("line {line}: {cause}"))?;
        // The reader's position is before the blank lines that it skips.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&b| b == b'\n').count();
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..start]).count();
        counted = start;
        let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
        let has_hash = text.as_bytes().get(start) == Some(&b'#') && is_remark(&cells[0]);
        if has_hash {
            cells[0] = cells[0].trim_start_matches('#').trim_start().to_owned();
            cells.drain(..usize::from(separator == b' ' && cells[0].is_empty()));
        }
        let row = Row { line, cells, has_hash };
        let is_blank = row.cells.iter().all(|cell| cell.chars().all(|own| "-=_:+".contains(own)));
        rows.extend((!is_blank).then_some(row));
    }
    Ok(rows)
}

/// A spreadsheet's errors begin with `#` too.
fn is_remark(cell: &str) -> bool {
    let is_error = !cell.contains(' ') && cell.ends_with(['!', '?']);
    !is_error && !super::numbers::is_missing(cell)
}

/// Removes the blanks before a cell, which would hide its quotes, and those at the end of a line.
fn without_padding(text: &str, separator: char) -> String {
    let (mut kept, mut is_quoted, mut is_fresh) = (String::with_capacity(text.len()), false, true);
    for own in text.chars() {
        let own = if own == '\t' && separator == ' ' && !is_quoted { ' ' } else { own };
        if own == ' ' && is_fresh {
            continue;
        }
        if own == '\n' && !is_quoted {
            kept.truncate(kept.trim_end_matches(' ').len());
        }
        is_quoted ^= own == '"' && (is_quoted || is_fresh || kept.ends_with('"'));
        is_fresh = !is_quoted && (own == separator || own == '\n');
        kept.push(own);
    }
    kept.truncate(kept.trim_end_matches(' ').len());
    kept
}
