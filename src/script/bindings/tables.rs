//! Tables of results.

use std::cell::RefCell;
use std::rc::Rc;

use crate::base::{ensure, text};
use crate::io::{Cell, Table};
use crate::script::number::Number;
use crate::script::prelude::*;

/// A table that every variable which names it can add rows to.
pub type SharedTable = Rc<RefCell<Table>>;

impl Value for SharedTable {
    const NAME: &'static str = "table";

    fn describe(&self) -> String {
        self.borrow().to_string()
    }
}

impl FromScript for Cell {
    fn from_script(value: &Dynamic) -> Result<Self> {
        Ok(match Number::of(value) {
            Some(Number::Integer(value)) => Self::Integer(value),
            Some(Number::Real(_)) => Self::Real(f64::from_script(value)?),
            None if value.is_unit() => Self::Missing,
            None => Self::Text(show(value)),
        })
    }
}

impl IntoScript for &Cell {
    fn into_script(self) -> Dynamic {
        match self {
            Cell::Integer(value) => (*value).into(),
            Cell::Real(value) => (*value).into(),
            Cell::Text(value) => value.into(),
            Cell::Missing | Cell::Failed => Dynamic::UNIT,
        }
    }
}

pub fn register(registry: &mut Registry) {
    registry.value::<SharedTable>();
    registry.function("table(columns: [string]) -> table", |call| {
        give(SharedTable::new(Table::new(call.get(0)?)?.into()))
    });
    registry.function("table.row(values: array)", |call| {
        let cells = call.get(1)?;
        give(call.get::<SharedTable>(0)?.borrow_mut().push(cells)?)
    });
    registry.function("table.column(name: string) -> array", |call| {
        give(call.get::<SharedTable>(0)?.borrow().column(&call.get::<String>(1)?)?)
    });
    registry.function("table.columns -> [string]", |call| {
        give(call.get::<SharedTable>(0)?.borrow().columns().to_vec())
    });
    registry.function("table.rows -> [map]", |call| {
        let table = call.get::<SharedTable>(0)?;
        let table = table.borrow();
        let rows = table.rows().iter();
        give(
            rows.map(|row| Named(table.columns().iter().cloned().zip(row).collect()))
                .collect::<Vec<_>>(),
        )
    });
    registry.function("rates(hs: [number], errors: [number]) -> [number]", rates);
}

/// A size or an error, which a failed run may have left out.
struct Measure(Option<f64>);

impl FromScript for Measure {
    fn from_script(value: &Dynamic) -> Result<Self> {
        if value.is_unit() {
            return Ok(Self(None));
        }
        match f64::from_script(value)? {
            number if number > 0.0 => Ok(Self(Some(number))),
            _ => Err(mismatch("a positive number", value)),
        }
    }
}

fn rates(call: &Call) -> Result<Dynamic> {
    let (sizes, errors): (Vec<Measure>, Vec<Measure>) = (call.get(0)?, call.get(1)?);
    ensure!(
        sizes.len() == errors.len() && sizes.len() >= 2,
        "`rates` was given {} and {}",
        text::count(sizes.len(), "size"), text::count(errors.len(), "error");
        "give one error for each size, and at least two of each"
    );
    let change = |pair: &[Measure]| Some(pair[1].0?.ln() - pair[0].0?.ln());
    let rate = |(sizes, errors): (&[Measure], &[Measure])| {
        ensure!(
            change(sizes) != Some(0.0),
            "`rates` was given the same size twice in a row"; "give one error for each size"
        );
        Ok(change(errors).zip(change(sizes)).map(|(error, size)| error / size))
    };
    give(sizes.windows(2).zip(errors.windows(2)).map(rate).collect::<Result<Vec<_>>>()?)
}
