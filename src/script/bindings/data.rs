//! Data in and out: tables and fields from files, coefficients, and arrays of numbers.

use std::path::Path;

use super::tables::SharedTable;
use crate::base::vector::Point;
use crate::base::{ensure, error, memory};
use crate::form::{Curve, Expr, Op, Unary};
use crate::io::{self, Dialect, Mark};
use crate::mesh::Domain;
use crate::script::number::Number;
use crate::script::operators::overloaded;
use crate::script::prelude::*;
use crate::solve;
use crate::space::Field;

/// The memory of an array's item, with the copy that its first use makes.
const ITEM: f64 = 2.0 * size_of::<Dynamic>() as f64;

pub fn register(registry: &mut Registry) {
    registry.topic("data", include_str!("../manual/data.md"));
    registry.function("read_table(path: string, options?) -> table", read_table);
    registry.function(
        "lookup(data: table, from: string, to: string, e: expression) -> expression or number",
        lookup,
    );
    registry.function("read_fields(path: string) -> map", |call| {
        let fields = io::read_fields(&call.input_path(0)?)?.into_iter();
        give(Named(fields.map(|field| (field.name().to_owned(), field)).collect()))
    });
    registry.function("field.values -> array", |call| {
        let field: Field = call.get(0)?;
        memory::ensure_fits(ITEM * field.space().size() as f64, "the array")?;
        give(field.coefficients()?)
    });
    registry.function("field.values = numbers: array", |call| {
        give(call.get::<Field>(0)?.set_coefficients(&call.get::<Vec<f64>>(1)?)?)
    });
    registry.function("field.points -> array", |call| {
        let field: Field = call.get(0)?;
        points(field.space().coefficient_points(), field.space().size(), field.domain())
    });
    registry.function("mesh.points -> array\ndomain.points -> array", |call| {
        let domain: Domain = call.get(0)?;
        let meshes = domain.meshes();
        let count = meshes.iter().map(|mesh| mesh.vertex_count()).sum();
        points(meshes.iter().flat_map(|mesh| mesh.points.iter().copied()), count, &domain)
    });
    registry.function("linspace(a: number, b: number, n: count) -> array", linspace);
    registry.function("sum(items: array)", sum);
    registry.function("random(seed: integer) -> expression", |call| {
        give(Expr::leaf(Op::Random(call.get(0)?)))
    });
}

/// Writes argument 1 of the call as a checkpoint.
pub fn write_checkpoint(path: &Path, call: &Call) -> Result<()> {
    call.options(2, &[])?;
    let by_name = |OneOrMany(fields): OneOrMany<Field>| {
        fields.into_iter().map(|field| (field.name().to_owned(), field)).collect()
    };
    let named: Result<Vec<_>> = match call.arguments()[1].is_map() {
        true => call.get::<Named<Field>>(1).map(|map| map.0),
        false => call.get(1).map(by_name),
    };
    let named = named.map_err(|error| {
        error.with_help("a checkpoint holds fields: give one, an array or a map of them")
    })?;
    ensure!(!named.is_empty(), "there is nothing to write"; "give at least one field");
    for (form, conditions) in call.environment().evolving.borrow().iter() {
        solve::sign_history((form, conditions))?;
    }
    io::write_checkpoint(path, &named)
}

fn read_table(call: &Call) -> Result<Dynamic> {
    let options = call.options(1, &["separator", "decimal", "header", "text"])?;
    let separators = [(",", b','), (";", b';'), ("\t", b'\t'), ("|", b'|'), (" ", b' ')];
    let dialect = Dialect {
        separator: options.choice("separator", &separators)?,
        decimal: options.choice("decimal", &[(".", Mark::Point), (",", Mark::Comma)])?,
        header: options.get("header")?,
        texts: options.get::<OneOrMany<String>>("text")?.map_or(Vec::new(), |names| names.0),
    };
    give(SharedTable::new(io::read_table(&call.input_path(0)?, &dialect)?.into()))
}

fn lookup(call: &Call) -> Result<Dynamic> {
    let names: [String; 2] = [call.get(1)?, call.get(2)?];
    let [xs, ys] = call.get::<SharedTable>(0)?.borrow().function(&names[0], &names[1])?;
    let curve = Curve::new(names, xs, ys);
    match Number::of(&call.arguments()[3]) {
        Some(_) => give(curve.value(call.get(3)?)),
        None => give(Expr::apply(Op::Unary(Unary::Lookup(curve)), vec![call.get(3)?])?),
    }
}

fn points(all: impl Iterator<Item = Point>, count: usize, domain: &Domain) -> Result<Dynamic> {
    memory::ensure_fits(6.0 * ITEM * count as f64, "the array")?;
    give(all.map(|point| point[..domain.dimension()].to_vec().into_script()).collect::<Vec<_>>())
}

fn linspace(call: &Call) -> Result<Dynamic> {
    let (from, to, count): (Number, Number, usize) = (call.get(0)?, call.get(1)?, call.get(2)?);
    ensure!(count >= 2, "`linspace` cannot have both ends in {count}"; "ask for 2 numbers or more");
    memory::ensure_fits(ITEM * count as f64, "the array")?;
    let (length, last) = (to.minus(from)?.real(), count - 1);
    let item = |k: usize| match length * k as f64 / last as f64 {
        _ if k == last => to.real(),
        offset if offset.is_finite() => from.real() + offset,
        _ => from.real() + length * (k as f64 / last as f64),
    };
    give((0..count).map(item).collect::<Vec<_>>())
}

fn sum(call: &Call) -> Result<Dynamic> {
    let mut items = call.get::<Vec<Dynamic>>(0)?.into_iter().enumerate();
    let Some((_, first)) = items.next() else { return give(0_i64) };
    let is_term = Number::of(&first).is_some() || first.is_variant() || first.is_array();
    ensure!(is_term, "`sum` cannot add item 0"; "it adds numbers, expressions or forms");
    items.try_fold(first, |total, (index, item)| match (Number::of(&total), Number::of(&item)) {
        (Some(total), Some(item)) => give(total.plus(item)?),
        _ => overloaded("+", &[total, item])?.ok_or_else(
            || error!("`sum` cannot add item {index}"; "it adds numbers, expressions or forms"),
        ),
    })
}
