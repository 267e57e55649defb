//! Reads a table. Whatever could be read in two ways is an error, or has a note.

use std::path::Path;

use super::header::{self, numeric_columns};
use super::numbers::{Mark, is_failed, is_missing, is_number};
use super::rows::{self, Row};
use crate::base::{Result, bail, ensure, error, memory, monitor, text};
use crate::io::read::load_as;
use crate::io::scanner::shown;
use crate::io::{Cell, Table};

/// About the memory that reading takes for each byte of the file.
const MEMORY_PER_BYTE: f64 = 30.0;

/// What a script says of a file. The rest is found from the file.
#[derive(Default)]
pub struct Dialect {
    pub separator: Option<u8>,
    pub decimal: Option<Mark>,
    /// The line with the columns' names, from 1.
    pub header: Option<usize>,
    /// The columns to keep as text.
    pub texts: Vec<String>,
}

struct Column {
    name: String,
    /// In the file's rows.
    place: usize,
    is_numeric: bool,
}

pub fn read_table(path: &Path, dialect: &Dialect) -> Result<Table> {
    let read = || {
        let bytes = load_as(path, "table")?;
        memory::ensure_fits(MEMORY_PER_BYTE * bytes.len() as f64, "reading it")?;
        parse(&rows::text_of(&bytes)?, dialect, &|note| {
            monitor::note(format!("{}: {note}", path.display()))
        })
    };
    read().map_err(|error| error.within(path.display()))
}

fn parse(text: &str, dialect: &Dialect, note: &dyn Fn(String)) -> Result<Table> {
    let (mut rows, separator) = rows::split(text, dialect.separator)?;
    ensure!(!rows.is_empty(), "the file holds no table"; "it has only empty lines");
    let (header, first) = header::find(&rows, dialect.header)?;
    let mut body = rows.split_off(first);
    // A line with `#` may be data wherever it is below the header.
    let between = rows.split_off(header.map_or(0, |header| header + 1).min(rows.len()));
    body.splice(..0, between.into_iter().filter(|row| row.has_hash));
    let header = header.map(|header| &rows[header]);
    let numeric = numeric_columns(body.iter());
    settle_hashes(&mut body, header, numeric.first() == Some(&true), note);
    ensure_complete(header, &body)?;
    let columns = columns(header, &body, dialect)?;
    if header.is_none() {
        let names = text::names(columns.iter().map(|column| &column.name));
        note(format!("the table has no header, so its columns are called {names}"));
    }
    let numbers = body.iter().flat_map(|row| {
        let numeric = columns.iter().filter(|column| column.is_numeric);
        numeric.map(move |column| (row.line, row.cell(column.place)))
    });
    let mark = dialect.decimal.map_or_else(|| decimal_mark(numbers, separator, note), Ok)?;
    let mut table = Table::new(columns.iter().map(|column| column.name.clone()).collect())?;
    for row in &body {
        monitor::check_interrupt()?;
        table.push(columns.iter().map(|column| cell(row, column, mark)).collect::<Result<_>>()?)?;
    }
    Ok(table)
}

/// Drops the comments, with a note on those that look like rows. A row such as `#12, 0.5` is data, if
/// its first column holds text.
fn settle_hashes(
    body: &mut Vec<Row>,
    header: Option<&Row>,
    starts_with_numbers: bool,
    note: &dyn Fn(String),
) {
    let model = header.or(body.iter().find(|row| !row.has_hash));
    let (widths, mut doubtful) =
        (model.map_or(0..0, |row| row.reach()..row.cells.len() + 1), Vec::new());
    body.retain_mut(|row| {
        if row.has_hash && widths.contains(&row.cells.len()) {
            if header.is_some() && !starts_with_numbers && row.has_number() {
                row.has_hash = false;
                row.cells[0].insert(0, '#');
            } else if row.has_number() || header.is_some() && row.cells.len() > 1 {
                doubtful.push(row.line);
            }
        }
        !row.has_hash
    });
    if let Some(line) = doubtful.first() {
        let more = if doubtful.len() > 1 {
            format!(", and {} more like it", doubtful.len() - 1)
        } else {
            String::new()
        };
        note(format!(
            "line {line} has the cells of a row, but is skipped for its `#`{more}; to keep such a \
             row, put its first cell in quotes"
        ));
    }
}

fn ensure_complete(header: Option<&Row>, body: &[Row]) -> Result<()> {
    let Some(model) = header.or(body.first()) else { return Ok(()) };
    for row in body {
        let (count, help) = match row.cells.len() {
            count if count < model.reach() => {
                (count, "keep the separators of empty cells, and begin a remark with `#`")
            }
            _ if row.reach() > model.reach() => (
                row.reach(),
                "name every column, and put a cell in quotes if it holds the separator, as a \
                 number with a decimal comma may; the option `separator` sets another",
            ),
            _ => continue,
        };
        bail!(
            "line {} has {}, and line {} has {}", row.line, text::count(count, "cell"), model.line,
            model.reach();
            "{help}"
        );
    }
    Ok(())
}

/// A column without a name goes by its number, unless it is empty.
fn columns(header: Option<&Row>, body: &[Row], dialect: &Dialect) -> Result<Vec<Column>> {
    let (numeric, mut columns) = (numeric_columns(body.iter()), Vec::<Column>::new());
    for place in 0..header.or(body.first()).map_or(0, Row::reach) {
        let name = match header.map_or("", |header| header.cell(place)) {
            "" if body.iter().all(|row| row.cell(place).is_empty()) => continue,
            "" => (place + 1).to_string(),
            name => as_written(&name.split_whitespace().collect::<Vec<_>>().join(" ")),
        };
        ensure!(
            columns.iter().all(|column| column.name != name),
            "line {}: two columns are named `{name}`", header.map_or(1, |header| header.line);
            "give each column its own name"
        );
        let has_no_text = || body.iter().all(|row| !super::numbers::is_text(row.cell(place)));
        let is_numeric =
            (numeric.get(place) == Some(&true) || has_no_text()) && !dialect.texts.contains(&name);
        columns.push(Column { name, place, is_numeric });
    }
    let names: Vec<&String> = columns.iter().map(|column| &column.name).collect();
    if let Some(name) = dialect.texts.iter().find(|name| !names.contains(name)) {
        bail!("the table has no column `{name}`"; "{}", text::choices(name, "columns", &names));
    }
    Ok(columns)
}

/// The mark that the numbers have, given each with its line. `1.5` and `0,125` show it; `1.234` and
/// `1,234` do not.
fn decimal_mark<'a>(
    numbers: impl Iterator<Item = (usize, &'a str)>,
    separator: u8,
    note: &dyn Fn(String),
) -> Result<Mark> {
    const CHOOSE: &str = "`#{ decimal: \".\" }` or `#{ decimal: \",\" }`";
    // For each mark, the first number that must have it, and the first that may.
    let (mut sure, mut doubtful) = ([None; 2], [None; 2]);
    for own @ (_, text) in numbers.filter(|own| own.1.contains(['.', ','])) {
        match Mark::BOTH.map(|mark| mark.read(text).is_some()) {
            [true, true] => _ = doubtful[usize::from(text.contains(','))].get_or_insert(own),
            [false, false] => {}
            [_, is_comma] => _ = sure[usize::from(is_comma)].get_or_insert(own),
        }
    }
    let (mark, guessed) = match (sure, doubtful) {
        ([Some((line, point)), Some((other, comma))], _) => bail!(
            "`{point}` in line {line} has a decimal point, and `{comma}` in line {other} a decimal comma";
            "write all numbers alike"
        ),
        ([Some(_), _], [_, grouped]) => (Mark::Point, grouped),
        ([_, Some(_)], [grouped, _]) => (Mark::Comma, grouped),
        (_, [None, None]) => (Mark::Point, None),
        // Where the comma is the decimal mark, spreadsheets separate cells by something else.
        (_, [Some(_), None]) if matches!(separator, b',' | b' ') => (Mark::Point, None),
        (_, [Some(own), None]) if separator != b';' => (Mark::Point, Some(own)),
        (_, [_, Some((line, text))] | [Some((line, text)), _]) => bail!(
            "line {line}: `{text}` may have three decimals, or be in the thousands";
            "say which mark comes before decimals: {CHOOSE}"
        ),
    };
    if let Some((line, text)) = guessed {
        let value = mark.read(text).unwrap_or(Cell::Missing);
        note(format!("`{text}` in line {line} is read as {value}; {CHOOSE} leaves no doubt"));
    }
    Ok(mark)
}

fn cell(row: &Row, Column { name, place, is_numeric }: &Column, mark: Mark) -> Result<Cell> {
    Ok(match row.cell(*place) {
        "" => Cell::Missing,
        text if !is_numeric => Cell::Text(as_written(text)),
        text if is_missing(text) => Cell::Missing,
        text if is_failed(text) => Cell::Failed,
        text => mark.read(text).ok_or_else(|| {
            let kind = if is_number(text) { format!(" with a decimal {}", mark.name()) } else { String::new() };
            error!(
                "line {}: `{}` in the column `{name}` is not a number{kind}", row.line, shown(text.as_bytes());
                "correct it or leave it empty; a line that begins with `#` is skipped, and \
                 `#{{ text: [\"{name}\"] }}` keeps the column as text"
            )
        })?,
    })
}

/// Without the apostrophe that keeps a spreadsheet from running it as a formula.
fn as_written(text: &str) -> String {
    let formula = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    formula.unwrap_or(text).to_owned()
}
