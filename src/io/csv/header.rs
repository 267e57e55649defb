//! Tells the header of a table from the titles above it and the data below.

use super::numbers::{is_number, is_text};
use super::rows::Row;
use crate::base::{Result, bail, ensure, error};

/// For each column, whether it holds numbers: at least as many as texts, in the rows that have any.
pub fn numeric_columns<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<bool> {
    let mut counts: Vec<[usize; 2]> = Vec::new();
    for row in rows.filter(|row| !row.has_hash && row.has_number()) {
        counts.resize(counts.len().max(row.cells.len()), [0; 2]);
        for ([numbers, texts], cell) in counts.iter_mut().zip(&row.cells) {
            let is_number = is_number(cell);
            *numbers += usize::from(is_number);
            *texts += usize::from(!is_number && is_text(cell));
        }
    }
    counts.into_iter().map(|[numbers, texts]| numbers > 0 && numbers >= texts).collect()
}

/// The place among the rows of the header, if there is one, and of the first row of data.
pub fn find(rows: &[Row], line: Option<usize>) -> Result<(Option<usize>, usize)> {
    if let Some(line) = line {
        let header = rows.iter().position(|row| row.line == line);
        let header = header.ok_or_else(|| {
            error!("line {line} cannot be the header, as it holds nothing"; "lines count from 1")
        })?;
        let numeric = numeric_columns(rows[header + 1..].iter());
        let is_units = |row: &Row| {
            !row.has_number() && row.cells.iter().zip(&numeric).any(|own| *own.1 && is_text(own.0))
        };
        return Ok((
            Some(header),
            header + 1 + usize::from(rows.get(header + 1).is_some_and(is_units)),
        ));
    }
    // A title may hold a number too, so only rows as long as most count.
    let mut lengths: Vec<usize> = rows
        .iter()
        .filter(|row| !row.has_hash && row.has_number())
        .map(|row| row.cells.len())
        .collect();
    lengths.sort_unstable();
    let usual = lengths.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0]);
    let numeric = numeric_columns(rows.iter().filter(|row| Some(row.cells.len()) == usual));
    let is_data = |row: &Row| {
        let mut cells = row.cells.iter().zip(&numeric).filter(|own| *own.1).map(|own| own.0);
        !row.has_hash
            && cells.clone().any(|cell| is_number(cell))
            && !cells.any(|cell| is_text(cell))
    };
    let Some(first) = rows.iter().position(is_data) else {
        let widest = rows.iter().filter(|row| !row.has_hash).map(Row::reach).max();
        let header = rows.iter().position(|row| !row.has_hash && Some(row.reach()) == widest);
        return Ok((header.or(Some(0)), header.unwrap_or(0) + 1));
    };
    let width = numeric.iter().rposition(|&own| own).map_or(1, |last| last + 1);
    let mut above = (0..first).rev().filter(|&row| !rows[row].has_hash);
    // Rows that have no numbers yet, as the first of a sweep that failed.
    let is_void = |row: &usize| {
        let mut cells = rows[*row].cells.iter().zip(&numeric).filter(|own| *own.1);
        rows[*row].cells.len() >= width && !cells.any(|own| is_text(own.0))
    };
    let mut first = above.clone().take_while(is_void).last().unwrap_or(first);
    let Some(mut header) = above.find(|&row| row < first) else {
        // NumPy writes its header as a comment.
        let fits = |&row: &usize| {
            Some(rows[row].cells.len()) == usual && rows[row].has_hash && !rows[row].has_number()
        };
        return Ok((first.checked_sub(1).filter(fits), first));
    };
    let mut rival = above.next();
    // A row with numbers below a full one is data with a fault, which its own error names.
    while let Some(higher) =
        rival.filter(|&row| rows[header].has_number() && rows[row].reach() >= width.max(2))
    {
        (first, header, rival) = (header, higher, above.next());
    }
    if let Some(names) = rival.filter(|_| has_units(&rows[header])) {
        (header, rival) = (names, above.next());
    }
    ensure_alone(&rows[header], rival.map(|rival| &rows[rival]), width)?;
    Ok((Some(header), first))
}

/// Refuses a header that may be a row of units, or the end of a title.
fn ensure_alone(header: &Row, above: Option<&Row>, width: usize) -> Result<()> {
    let line = header.line;
    if let Some(above) = above.filter(|above| above.reach() >= width.max(2))
        && (above.line + 1 == line || header.reach() < width)
    {
        bail!(
            "line {} and line {line} could each be the header", above.line;
            "say which, as in `#{{ header: {line} }}`; a row of units below that line is skipped"
        );
    }
    ensure!(
        header.reach() >= width,
        "line {line} seems to be the header, but it names {} of {width} columns", header.reach();
        "name them all, or give the options `header` and `separator`"
    );
    Ok(())
}

/// A line such as `[K], [W/m K]`.
fn has_units(row: &Row) -> bool {
    let is_unit = |cell: &String| {
        let inside = cell.strip_prefix(['[', '(']).and_then(|rest| rest.strip_suffix([']', ')']));
        cell.is_empty()
            || cell == "-"
            || inside.is_some_and(|inside| inside == "1" || !is_number(inside))
    };
    row.cells.iter().all(is_unit) && row.cells.iter().any(|cell| cell.len() > 1)
}
