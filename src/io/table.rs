//! A table of results, and its aligned text.

use std::fmt;

use crate::base::{Result, ensure, error, text};

/// Printed tables are for reading; CSV keeps every digit.
const PRINTED_DIGITS: usize = 7;

/// One entry of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Integer(i64),
    Real(f64),
    Text(String),
    /// No value applies, as for the first of a column of rates.
    Missing,
    /// The run that should have given the value failed.
    Failed,
}

impl Cell {
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Real(value) => Some(value),
            _ => None,
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) => f.write_str(&text::real(*value)),
            Self::Text(value) => f.write_str(value),
            Self::Missing => Ok(()),
            Self::Failed => f.write_str("failed"),
        }
    }
}

/// Rows of cells under distinct column names.
#[derive(Clone, Debug)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(columns: Vec<String>) -> Result<Self> {
        ensure!(!columns.is_empty(), "a table needs at least one column");
        for (index, name) in columns.iter().enumerate() {
            ensure!(
                !columns[..index].contains(name),
                "two columns are named `{name}`"; "give each column its own name"
            );
        }
        Ok(Self { columns, rows: Vec::new() })
    }

    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    pub fn push(&mut self, row: Vec<Cell>) -> Result<()> {
        ensure!(
            row.len() == self.columns.len(),
            "the row has {}, and the table has {}",
            text::count(row.len(), "value"), text::count(self.columns.len(), "column");
            "give one value for each of {}", text::names(&self.columns)
        );
        self.rows.push(row);
        Ok(())
    }

    pub fn column(&self, name: &str) -> Result<Vec<&Cell>> {
        let index = self.columns.iter().position(|column| column == name).ok_or_else(|| {
            error!(
                "the table has no column `{name}`";
                "{}", text::choices(name, "columns", &self.columns)
            )
        })?;
        Ok(self.cells(index).collect())
    }

    /// The points of the function that two columns give, in ascending order of the first. Rows
    /// without a value in the second are left out.
    pub fn function(&self, from: &str, to: &str) -> Result<[Vec<f64>; 2]> {
        let (mut xs, mut ys) = (Vec::new(), Vec::new());
        let (rows, mut direction) = (self.column(from)?.into_iter().zip(self.column(to)?), None);
        for (row, (x, y)) in
            (1..).zip(rows).filter(|own| !matches!(own.1.1, Cell::Missing | Cell::Failed))
        {
            let number = |cell: &Cell, name: &str| {
                cell.number().ok_or_else(|| {
                    error!(
                        "row {row} of the column `{name}` holds \"{cell}\", which is not a number";
                        "both columns must hold plain numbers, without units"
                    )
                })
            };
            let (x, y) = (number(x, from)?, number(y, to)?);
            if let (Some(&last), Some(&value)) = (xs.last(), ys.last()) {
                let (run, rise): (f64, f64) = (x - last, y - value);
                ensure!(
                    run.is_finite() && (rise / run).is_finite()
                        && *direction.get_or_insert(run > 0.0) == (run > 0.0),
                    "the column `{from}` goes from {} to {} in row {row}, but must rise throughout \
                     or fall throughout", text::real(last), text::real(x);
                    "sort the rows by it; for a jump, give two values of it that are close together"
                );
            }
            xs.push(x);
            ys.push(y);
        }
        ensure!(xs.len() >= 2, "the column `{to}` has {}", text::count(xs.len(), "value"); "interpolation needs two");
        if direction == Some(false) {
            xs.reverse();
            ys.reverse();
        }
        Ok([xs, ys])
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &Cell> {
        self.rows.iter().map(move |row| &row[column])
    }

    /// The heading and the cells of a column, padded to one width.
    fn printed_column(&self, column: usize) -> Vec<String> {
        let notation = Notation::common_to(self.cells(column));
        let printed = |cell: &Cell| match (cell, cell.number(), notation) {
            (_, Some(value), Some(notation)) => notation.write(value),
            (Cell::Missing, ..) => "-".to_owned(),
            _ => cell.to_string(),
        };
        let lines =
            [self.columns[column].clone()].into_iter().chain(self.cells(column).map(printed));
        let lines: Vec<String> = lines.map(|line| line.replace(char::is_control, " ")).collect();
        let width = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
        let is_text = self.cells(column).all(|cell| cell.number().is_none());
        let pad = |line: &String| {
            let padding = " ".repeat(width - line.chars().count());
            if is_text { format!("{line}{padding}") } else { format!("{padding}{line}") }
        };
        lines.iter().map(pad).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let columns: Vec<_> = (0..self.columns.len()).map(|i| self.printed_column(i)).collect();
        let line = |row: usize| {
            let cells: Vec<&str> = columns.iter().map(|column| column[row].as_str()).collect();
            cells.join("  ").trim_end().to_owned()
        };
        f.write_str(&(0..=self.rows.len()).map(line).collect::<Vec<_>>().join("\n"))
    }
}

/// How all the numbers of one column are written, so that their points line up.
#[derive(Clone, Copy)]
struct Notation {
    scientific: bool,
    decimals: usize,
}

impl Notation {
    /// `None` for a column without reals.
    fn common_to<'a>(cells: impl Iterator<Item = &'a Cell>) -> Option<Self> {
        let (mut any_real, mut scientific, mut digits, mut decimals) = (false, false, 0, 0);
        for cell in cells {
            any_real |= matches!(cell, Cell::Real(_));
            let written = format!("{:.*e}", PRINTED_DIGITS - 1, cell.number().unwrap_or(0.0).abs());
            let Some((mantissa, exponent)) = written.split_once('e') else { continue };
            let after_point = mantissa.trim_end_matches('0').len() - "0.".len();
            let exponent: isize = exponent.parse().unwrap_or(0);
            scientific |= !(-3..PRINTED_DIGITS as isize).contains(&exponent);
            digits = digits.max(after_point);
            decimals = decimals.max(after_point.saturating_add_signed(-exponent));
        }
        any_real
            .then_some(Self { scientific, decimals: if scientific { digits } else { decimals } })
    }

    fn write(self, value: f64) -> String {
        if !self.scientific {
            return format!("{value:.*}", self.decimals);
        }
        let written = format!("{value:.*e}", self.decimals);
        match written.split_once('e').map(|(mantissa, power)| (mantissa, power.parse::<i32>())) {
            Some((mantissa, Ok(power))) => format!("{mantissa}e{power:+03}"),
            _ => written,
        }
    }
}
