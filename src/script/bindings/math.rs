//! Mathematical functions of numbers. Other operands go to the registry's overloads.

use std::cmp::Ordering;

use super::probes;
use crate::base::ensure;
use crate::script::number::{Number, finite};
use crate::script::operators::overloaded;
use crate::script::prelude::*;

pub fn register(registry: &mut Registry) {
    registry.topic("mathematics", include_str!("../manual/mathematics.md"));
    registry.constant("pi", || std::f64::consts::PI.into());
    registry.function(
        "sin(a)\ncos(a)\ntan(a)\nasin(a)\nacos(a)\natan(a)\natan2(y, x)
         sinh(a)\ncosh(a)\ntanh(a)\nexp(a)\nlog(a)\nlog10(a)\nsqrt(a)",
        |call| generic(call, elementary),
    );
    registry.function(
        "log(a: number, base: number)\nln(a: number)\nlog2(a: number)\nhypot(a: number, b: number)
         asinh(a: number)\nacosh(a: number)\natanh(a: number)",
        |call| {
            let numbers = (0..call.arguments().len()).map(|index| call.get(index));
            give(elementary(call.name(), &numbers.collect::<Result<Vec<_>>>()?)?)
        },
    );
    registry.function("abs(a)", |call| generic(call, abs));
    registry.function("sign(a)", |call| generic(call, sign));
    registry.function(
        "min(a, b)\nmax(a, b)\nmin(numbers: array) -> number\nmax(numbers: array) -> number
         min(e: expression, part?: selection, omega?: domain) -> number
         max(e: expression, part?: selection, omega?: domain) -> number",
        |call| match call.arguments().len() {
            _ if probes::asks_for_extreme(call) => give(probes::extreme(call)?.0),
            1 => give(extreme_of_array(call.name(), &call.get::<Vec<Number>>(0)?)?),
            2 => generic(call, extreme),
            _ => Err(call.wrong(2, "a domain").with_help(format!(
                "to compare more than two numbers, put them in an array: `{}([a, b, c])`",
                call.name()
            ))),
        },
    );
    registry.function(
        "round(a: number) -> integer\nfloor(a: number) -> integer\nceil(a: number) -> integer",
        to_whole,
    );
    registry.function("round(a: number, decimals: count) -> number", |call| {
        let (value, decimals) = (call.get::<Number>(0)?, call.get::<usize>(1)?.min(MOST_DECIMALS));
        give(value.rounded(|before_point| before_point + decimals as i64))
    });
    registry.function("significant(a: number, digits: count) -> number", |call| {
        let (value, digits) = (call.get::<Number>(0)?, call.get::<usize>(1)?.min(MOST_DECIMALS));
        ensure!(digits > 0, "a number has at least 1 significant digit");
        let rounded = value.rounded(|_| digits as i64).real();
        give(finite(rounded, || format!("significant({value}, {digits})"))?)
    });
    registry.function("floor_div(a: number, b: number) -> integer", |call| {
        give(call.get::<Number>(0)?.floor_div(call.get(1)?)?)
    });
}

/// No real is changed by rounding to more decimals than this.
const MOST_DECIMALS: usize = 340;

fn generic(call: &Call, on_numbers: fn(&str, &[Number]) -> Result<Number>) -> Result<Dynamic> {
    if let Some(result) = overloaded(call.name(), call.arguments())? {
        return Ok(result);
    }
    let number = |(index, value)| match Number::of(value) {
        Some(_) => call.get(index),
        None => Err(call.wrong(index, "a number or an expression")),
    };
    let numbers = call.arguments().iter().enumerate().map(number).collect::<Result<Vec<_>>>()?;
    give(on_numbers(call.name(), &numbers)?)
}

fn elementary(name: &str, numbers: &[Number]) -> Result<Number> {
    let a = numbers[0].real();
    let result = match name {
        "sin" => a.sin(),
        "cos" => a.cos(),
        "tan" => a.tan(),
        "asin" => a.asin(),
        "acos" => a.acos(),
        "atan" => a.atan(),
        "atan2" => a.atan2(numbers[1].real()),
        "sinh" => a.sinh(),
        "cosh" => a.cosh(),
        "tanh" => a.tanh(),
        "exp" => a.exp(),
        "asinh" => a.asinh(),
        "acosh" => a.acosh(),
        "atanh" => a.atanh(),
        "hypot" => a.hypot(numbers[1].real()),
        "log" if numbers.len() == 2 && numbers[1].real() == 0.0 => f64::NAN,
        "log" if numbers.len() == 2 => a.log2() / numbers[1].real().log2(),
        "log" | "ln" => a.ln(),
        "log2" => a.log2(),
        "log10" => a.log10(),
        _ => a.sqrt(),
    };
    let arguments = || numbers.iter().map(Number::to_string).collect::<Vec<_>>().join(", ");
    finite(result, || format!("{name}({})", arguments())).map(Number::Real)
}

fn abs(_: &str, numbers: &[Number]) -> Result<Number> {
    Ok(if numbers[0].real() < 0.0 { numbers[0].negated() } else { numbers[0] })
}

fn sign(_: &str, numbers: &[Number]) -> Result<Number> {
    let a = numbers[0].real();
    Ok(Number::Integer(i64::from(a > 0.0) - i64::from(a < 0.0)))
}

pub fn extreme_of_array(name: &str, numbers: &[Number]) -> Result<Number> {
    ensure!(!numbers.is_empty(), "an empty array has no `{name}`");
    extreme(name, numbers)
}

fn extreme(name: &str, numbers: &[Number]) -> Result<Number> {
    let better = Some(if name.ends_with("min") { Ordering::Less } else { Ordering::Greater });
    let choose = |best, &next: &Number| if next.compare(best) == better { next } else { best };
    Ok(numbers.iter().fold(numbers[0], choose))
}

fn to_whole(call: &Call) -> Result<Dynamic> {
    give(match (call.get(0)?, call.name()) {
        (Number::Real(a), "floor") => Number::tidy(a.floor()),
        (Number::Real(a), "ceil") => Number::tidy(a.ceil()),
        (Number::Real(a), _) => Number::tidy(a.round()),
        (integer, _) => integer,
    })
}
