//! Reads the text of `--set name=text` as a value of the same kind as the script's default.

use rhai::{Array, Dynamic};

use super::convert::{FromScript, IntoScript, is_range};
use super::number::Number;
use super::value::{show_quoted, type_name, with_article};
use crate::base::{Result, bail, error};

pub fn parse_like(default: &Dynamic, text: &str) -> Result<Dynamic> {
    if default.is_string() {
        return Ok(text.into());
    }
    let text = text.trim();
    let parsed = if default.is_bool() {
        boolean(text).map(Dynamic::from_bool)
    } else if Number::of(default).is_some() {
        number(text).map(|number| match number.whole() {
            Some(whole) if default.is_int() => whole.into(),
            _ => number.real().into(),
        })
    } else if default.is_array() || is_range(default) {
        return list(default, text);
    } else if default.is_unit() {
        Some(number(text).map_or_else(|| text.into(), Number::into_script))
    } else {
        bail!(
            "{} cannot be set from the command line", with_article(type_name(default));
            "make the default a number, a boolean, a string or an array"
        )
    };
    parsed.ok_or_else(|| {
        let kind = if default.is_bool() { "true or false" } else { "a number" };
        error!("`{text}` is not {kind}"; "give {kind}, like the default {}", show_quoted(default))
    })
}

fn boolean(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

/// A number, or a fraction such as `1/64`.
fn number(text: &str) -> Option<Number> {
    let plain = |text: &str| {
        let text = text.trim().replace('_', "");
        let real = || text.parse().ok().filter(|real: &f64| real.is_finite()).map(Number::Real);
        text.parse().ok().map(Number::Integer).or_else(real)
    };
    match text.split_once('/') {
        Some((above, below)) => plain(above)?.over(plain(below)?).ok(),
        None => plain(text),
    }
}

/// `1,2`, `[1, 2]`, `[[0, 1], [2, 3]]`, `0..3` or `0..=2`.
fn list(default: &Dynamic, text: &str) -> Result<Dynamic> {
    if let Some(range) = range(text) {
        return Ok(if default.is_array() { Array::from_script(&range)?.into() } else { range });
    }
    let models = default.read_lock::<Array>().map_or(vec![Dynamic::ZERO], |items| items.clone());
    let inner = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let mut depth = 0;
    let items = inner.split(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    });
    let items = items.map(str::trim).filter(|item| !item.is_empty()).enumerate();
    let values = items.map(|(index, item)| {
        let model = models.get(index).or(models.last()).unwrap_or(&Dynamic::UNIT);
        parse_like(model, item.trim_matches('"'))
    });
    values.collect::<Result<Array>>().map(Dynamic::from_array)
}

fn range(text: &str) -> Option<Dynamic> {
    let (start, end) = text.split_once("..")?;
    let whole = |text: &str| text.trim().parse::<i64>().ok();
    Some(match end.strip_prefix('=') {
        Some(last) => Dynamic::from(whole(start)?..=whole(last)?),
        None => Dynamic::from(whole(start)?..whole(end)?),
    })
}
