//! Writes a table.

use std::path::Path;

use crate::base::{Error, Result};
use crate::io::{Cell, Table, write_atomically};

/// Writes a line of headings and a line per row, with every digit of each number.
pub fn write_csv(path: &Path, table: &Table) -> Result<()> {
    write_atomically(path, |writer| {
        let mut writer = csv::Writer::from_writer(writer);
        let failed = |error: csv::Error| Error::new(error.to_string());
        writer.write_record(table.columns().iter().map(|name| inert(name))).map_err(failed)?;
        for row in table.rows() {
            let fields = row.iter().map(|cell| match cell {
                Cell::Text(text) => inert(text),
                other => other.to_string(),
            });
            writer.write_record(fields).map_err(failed)?;
        }
        Ok(writer.flush()?)
    })
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && text.len() > 1
        && !text.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}
