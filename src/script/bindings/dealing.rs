//! Shares the runs of a sweep among the ranks.

use std::rc::Rc;
use std::sync::Arc;

use rhai::{Array, FnPtr, Map};

use crate::base::{ensure, world};
use crate::coupling::{Basis, Method};
use crate::element::Element;
use crate::form::{Expr, Op};
use crate::io::Cell;
use crate::mesh::shape::Shape;
use crate::mesh::{Domain, Interface, Mesh};
use crate::script::convert::is_range;
use crate::script::prelude::*;
use crate::script::value::show_quoted;
use crate::space::Space;

/// What a run returned, by column; `None` if it failed.
pub type Outcome = Option<Vec<(String, Cell)>>;

/// Adds the text of the plain data in a value. Says whether the rest is whole on every rank and
/// cannot change, unlike a field, a parameter or a table.
fn survey(value: &Dynamic, text: &mut String, depth: usize) -> bool {
    let value = value.flatten_clone();
    let mut all = |mut items: &mut dyn Iterator<Item = &Dynamic>| {
        depth < 32 && (&mut items).all(|item| survey(item, text, depth + 1))
    };
    if let Some(items) = value.read_lock::<Array>() {
        all(&mut items.iter())
    } else if let Some(map) = value.read_lock::<Map>() {
        all(&mut map.values())
    } else if let Some(closure) = value.read_lock::<FnPtr>() {
        all(&mut closure.iter_curry())
    } else if let Some(expr) = value.read_lock::<Expr>() {
        !expr.nodes().iter().any(|node| matches!(node.op(), Op::Field(..) | Op::Parameter(_)))
    } else if !value.is_variant() || is_range(&value) {
        *text += &show_quoted(&value);
        true
    } else {
        let is_geometry = value.is::<Arc<Mesh>>()
            || value.is::<Domain>()
            || value.is::<Interface>()
            || value.is::<Rc<Shape>>();
        is_geometry
            || value.is::<Element>()
            || value.is::<Space>()
            || value.is::<Basis>()
            || value.is::<Method>()
    }
}

/// The outcomes of all runs. Where the `inputs` allow it, each run takes place on one rank alone;
/// otherwise all the ranks do every run together.
pub fn run_all(
    count: usize,
    inputs: &[Dynamic],
    mut attempt: impl FnMut(usize) -> Result<Outcome>,
) -> Result<Vec<Outcome>> {
    let surveyed = || {
        let mut text = String::new();
        inputs.iter().all(|input| survey(input, &mut text, 0)).then_some(text)
    };
    let Some(before) = (world::size() > 1).then(surveyed).flatten() else {
        return (0..count).map(attempt).collect();
    };
    let mut own = Vec::new();
    world::deal(count, &mut |index| own.push(attempt(index).map(|outcome| encode(index, outcome))));
    let own = own.into_iter().collect::<Result<Vec<_>>>().and_then(|own| {
        ensure!(
            surveyed() == Some(before),
            "the sweep's closure changes a variable outside it, which its runs on other ranks \
             cannot see";
            "return the value in the run's map, and read it from the table"
        );
        Ok(own.concat())
    });
    let mut outcomes = vec![None; count];
    let all = world::gather(world::agree(own)?).concat();
    let mut words = all.split(|&byte| byte == SEPARATOR).map(String::from_utf8_lossy);
    while let Some((index, columns)) =
        words.next().and_then(|word| word.parse::<usize>().ok()).zip(words.next())
    {
        let mut column = |_| {
            (
                words.next().unwrap_or_default().into_owned(),
                decode(&words.next().unwrap_or_default()),
            )
        };
        outcomes[index] =
            columns.parse().ok().map(|columns: usize| (0..columns).map(&mut column).collect());
    }
    Ok(outcomes)
}

/// No UTF-8 text has this byte.
const SEPARATOR: u8 = 0xff;

/// The run's number, its number of columns unless it failed, and each one's name and cell.
fn encode(index: usize, outcome: Outcome) -> Vec<u8> {
    let mut words = vec![
        index.to_string(),
        outcome.as_ref().map_or(String::new(), |cells| cells.len().to_string()),
    ];
    for (name, cell) in outcome.into_iter().flatten() {
        let kind = match cell {
            Cell::Integer(_) => 'i',
            Cell::Real(_) => 'r',
            Cell::Text(_) => 't',
            Cell::Missing => 'm',
            Cell::Failed => 'f',
        };
        words.extend([name, format!("{kind}{cell}")]);
    }
    words.into_iter().flat_map(|word| word.into_bytes().into_iter().chain([SEPARATOR])).collect()
}

fn decode(word: &str) -> Cell {
    match word.split_at_checked(1).unwrap_or_default() {
        ("i", number) => number.parse().map_or(Cell::Failed, Cell::Integer),
        ("r", number) => number.parse().map_or(Cell::Failed, Cell::Real),
        ("t", text) => Cell::Text(text.to_owned()),
        ("m", _) => Cell::Missing,
        _ => Cell::Failed,
    }
}
