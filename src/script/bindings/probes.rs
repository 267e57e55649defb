//! The values of an expression at points, along a line, and at its extremes.

use super::expressions::nested;
use super::tables::SharedTable;
use crate::assembly::{Extreme, along, at_points};
use crate::base::vector::padded;
use crate::base::{ensure, text};
use crate::form::{Expr, Selection};
use crate::io::{Cell, Table};
use crate::mesh::Domain;
use crate::script::convert::Point;
use crate::script::number::Number;
use crate::script::prelude::*;

pub fn register(registry: &mut Registry) {
    registry.function(
        "e.at(point: array) -> number or array\ne.at(points: array of points) -> array",
        at,
    );
    registry.function("along(e: expression, from: point, to: point, n: count) -> table", line);
    registry.function(
        "argmin(e: expression, part?: selection, omega?: domain) -> point
         argmax(e: expression, part?: selection, omega?: domain) -> point
         argmin(numbers: array) -> integer\nargmax(numbers: array) -> integer",
        |call| match call.get::<Vec<Number>>(0) {
            Ok(numbers) if call.arguments().len() == 1 => give(index_of_extreme(call, &numbers)?),
            _ => give(extreme(call)?.1),
        },
    );
}

fn at(call: &Call) -> Result<Dynamic> {
    let expr: Expr = call.now(call.get(0)?);
    let items = call.get::<Vec<Dynamic>>(1).unwrap_or_default();
    if !items.first().is_some_and(Dynamic::is_array) {
        let Point(point) = call.get(1)?;
        return Ok(nested(&expr.at(&point)?, &expr.shape().extents(point.len())));
    }
    let points: Vec<Point> = call.get(1)?;
    let dimension = shared_dimension(&points)?;
    let places: Vec<_> = points.iter().map(|point| padded(&point.0)).collect();
    let extents = [vec![points.len()], expr.shape().extents(dimension)].concat();
    Ok(nested(&at_points(&expr, &places, dimension)?, &extents))
}

fn shared_dimension(points: &[Point]) -> Result<usize> {
    let first = &points[0].0;
    for Point(other) in points {
        ensure!(
            other.len() == first.len(),
            "the points {} and {} differ in dimension", text::point(first), text::point(other);
            "give each point one coordinate for each dimension"
        );
    }
    Ok(first.len())
}

fn line(call: &Call) -> Result<Dynamic> {
    let (expr, ends): (Expr, [Point; 2]) = (call.get(0)?, [call.get(1)?, call.get(2)?]);
    let dimension = shared_dimension(&ends)?;
    let name = match expr.as_field() {
        Some(_) => super::output::name_of(&expr),
        None => "value".to_owned(),
    };
    let indexed = |names: Vec<String>, extent: usize| {
        names.iter().flat_map(|name| (0..extent).map(move |k| format!("{name}[{k}]"))).collect()
    };
    let name = if name == "distance" { "value".to_owned() } else { name };
    let columns = expr.shape().extents(dimension).into_iter().fold(vec![name], indexed);
    let width = columns.len();
    let mut table = Table::new([vec!["distance".to_owned()], columns].concat())?;
    let ends = ends.map(|end| padded(&end.0));
    for (distance, value) in along(&call.now(expr), ends, call.get(3)?, dimension)? {
        let entry = |k: usize| value.as_ref().map_or(Cell::Missing, |own| Cell::Real(own[k]));
        table.push([Cell::Real(distance)].into_iter().chain((0..width).map(entry)).collect())?;
    }
    give(SharedTable::new(table.into()))
}

/// Whether a call of `min` or `max` asks for an extreme over a domain, rather than compares values.
pub fn asks_for_extreme(call: &Call) -> bool {
    match call.arguments() {
        [only] => only.is_variant() && call.get::<Expr>(0).is_ok(),
        [_, second] if second.is_array() => {
            call.get::<Vec<f64>>(1).is_err() && call.get::<Selection>(1).is_ok()
        }
        [_, _] => {
            call.get::<Expr>(1).is_err()
                && call.get::<Expr>(0).is_ok()
                && (call.get::<Domain>(1).is_ok()
                    || call.get::<Selection>(1).is_ok() && call.get::<f64>(0).is_err())
        }
        _ => call.get::<Domain>(2).is_ok(),
    }
}

/// The value and the point that a call of `min`, `max`, `argmin` or `argmax` asks for.
pub fn extreme(call: &Call) -> Result<(f64, Vec<f64>)> {
    let (selection, domain) = super::forms::part_and_domain(call)?;
    let which = if call.name().ends_with("min") { Extreme::Least } else { Extreme::Greatest };
    let expr = call.get::<Expr>(0)?.settled_on(domain.as_ref())?;
    which.of(&call.now(expr), selection.as_ref(), domain.as_ref())
}

/// The first, if there are several.
fn index_of_extreme(call: &Call, numbers: &[Number]) -> Result<usize> {
    let best = super::math::extreme_of_array(call.name(), numbers)?;
    Ok(numbers.iter().position(|own| own.compare(best).is_some_and(|o| o.is_eq())).unwrap_or(0))
}
