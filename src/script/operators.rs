//! Seam's operators: paper arithmetic on numbers, and the registry's overloads on other values.

use std::any::TypeId;
use std::cmp::Ordering::{self, Equal, Greater, Less};

use rhai::{Array, Dynamic, Engine};

use super::convert::{FromScript, IntoScript};
use super::failure::{RhaiResult, raise};
use super::number::Number;
use super::registry::registry;
use super::value::{show, type_name, with_article};
use crate::base::{Error, Result, error, monitor};
use crate::form::Expr;
use crate::space::Field;

type Arithmetic = fn(Number, Number) -> Result<Number>;
type Comparison = fn(Option<Ordering>) -> bool;

const ARITHMETIC: [(&str, Arithmetic); 6] = [
    ("+", Number::plus),
    ("-", Number::minus),
    ("*", Number::times),
    ("/", Number::over),
    ("%", Number::modulo),
    ("**", Number::power),
];

const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", |order| order == Some(Equal)),
    ("!=", |order| order != Some(Equal)),
    ("<", |order| order == Some(Less)),
    ("<=", |order| matches!(order, Some(Less | Equal))),
    (">", |order| order == Some(Greater)),
    (">=", |order| matches!(order, Some(Greater | Equal))),
];

pub fn number_types() -> [TypeId; 2] {
    [TypeId::of::<i64>(), TypeId::of::<f64>()]
}

pub fn install(engine: &mut Engine) {
    // Otherwise Rhai would apply its own arithmetic without looking for ours.
    engine.set_fast_operators(false);
    for left in number_types() {
        engine.register_raw_fn("-", [left], |_, v| Ok(number(v[0]).negated().into_script()));
        for right in number_types() {
            install_for_numbers(engine, [left, right]);
        }
    }
    install_overloads(engine);
    engine.register_fn("+", join);
}

/// Joins two arrays as Rhai does, and says so where a sum of vectors may have been meant.
fn join(mut first: Array, second: Array) -> RhaiResult<Array> {
    let is_vector = |items: &Array| {
        (2..=3).contains(&items.len()) && items.iter().all(|item| Expr::from_script(item).is_ok())
    };
    let is_fields = first.iter().chain(&second).all(Dynamic::is::<Field>);
    if first.len() == second.len() && is_vector(&first) && is_vector(&second) && !is_fields {
        monitor::warn("`+` joins two arrays end to end; to add them as vectors write `vec(a) + b`, and to join them without this warning, `a += b`".to_owned());
    }
    super::stock::append(&mut first, second).map(|()| first)
}

/// Rhai matches the operands' types before it calls, so they are numbers.
fn number(value: &Dynamic) -> Number {
    Number::of(value).unwrap_or(Number::Real(f64::NAN))
}

fn install_for_numbers(engine: &mut Engine, types: [TypeId; 2]) {
    for (symbol, apply) in ARITHMETIC {
        let result = move |v: &[&mut Dynamic]| {
            apply(number(v[0]), number(v[1])).map(Number::into_script).map_err(raise)
        };
        engine.register_raw_fn(symbol, types, move |_, v| result(v));
        engine.register_raw_fn(format!("{symbol}="), types, move |_, v| {
            *v[0] = result(v)?;
            Ok(Dynamic::UNIT)
        });
    }
    for (symbol, holds) in COMPARISONS {
        engine.register_raw_fn(symbol, types, move |_, v| {
            Ok(Dynamic::from_bool(holds(number(v[0]).compare(number(v[1])))))
        });
    }
}

fn install_overloads(engine: &mut Engine) {
    let (any, array) = (TypeId::of::<Dynamic>(), TypeId::of::<Array>());
    let values = || registry().types.iter().map(|known| known.id);
    let mut route = |symbol: &'static str, types: &[TypeId]| {
        engine.register_raw_fn(symbol, types, move |_, operands| {
            let operands: Vec<_> = operands.iter().map(|value| value.flatten_clone()).collect();
            operate(if symbol == "**" { "^" } else { symbol }, &operands).map_err(raise)
        });
    };
    for operand in values().chain([array]) {
        ["-", "+", "!"].into_iter().for_each(|symbol| route(symbol, &[operand]));
    }
    let symbols =
        ARITHMETIC.map(|entry| entry.0).into_iter().chain(COMPARISONS.map(|entry| entry.0));
    for symbol in symbols.chain(["&", "|"]) {
        let mut operands: Vec<TypeId> = values().collect();
        if !matches!(symbol, "==" | "!=") {
            operands.push(array);
        }
        if symbol.starts_with(['<', '>']) {
            // Rhai would call `1 < "two"` false.
            operands.extend(number_types());
        }
        for operand in operands {
            route(symbol, &[operand, any]);
            route(symbol, &[any, operand]);
        }
    }
}

fn operate(symbol: &str, operands: &[Dynamic]) -> Result<Dynamic> {
    let is_plain = |value: &Dynamic| value.is_unit() || value.is_string() || value.is_map();
    match (symbol, operands) {
        ("+", [only]) => Ok(only.clone()),
        ("+", [left, right]) if right.is_string() => Ok((show(left) + show(right).as_str()).into()),
        ("==" | "!=", _) if operands.iter().any(is_plain) => Ok((symbol == "!=").into()),
        _ => overloaded(symbol, operands)?
            .ok_or_else(|| undefined(symbol, &operands.iter().map(type_name).collect::<Vec<_>>())),
    }
}

/// The result of the first overload that accepts these operands.
pub fn overloaded(name: &str, operands: &[Dynamic]) -> Result<Option<Dynamic>> {
    if !operands.iter().any(|value| value.is_variant() || value.is_array()) {
        return Ok(None);
    }
    registry()
        .overloads
        .iter()
        .find_map(|overload| overload(name, operands).transpose())
        .transpose()
}

/// The error for an operator that has no meaning for operands of these types.
pub fn undefined(symbol: &str, types: &[&str]) -> Error {
    let operands = types.iter().map(|name| with_article(name)).collect::<Vec<_>>().join(" and ");
    if symbol.starts_with("..") {
        return error!(
            "a range needs a whole number at each end";
            "use `round`, `floor` or `floor_div`; `range(from, to, step)` takes any numbers"
        );
    }
    let help = match symbol {
        _ if types.contains(&"()") => {
            "`()` comes from a key that a map lacks, or from a function that returns nothing"
        }
        _ if types.contains(&"string") => "`parse_float(text)` reads a number from a string",
        _ if types.contains(&"function") => "call the function first: `f(…)`, or `f.call(…)`",
        "%" => "a remainder is of numbers only",
        "&" | "|" | "!" => "it combines conditions, such as `x < 1`",
        _ => "arithmetic applies to numbers, expressions and fields",
    };
    error!("`{symbol}` does not apply to {operands}"; "{help}")
}
