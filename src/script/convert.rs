//! Conversions between a script's values and Rust's.

use std::ops::{Range, RangeInclusive};

use rhai::{Array, Dynamic, Map};

use super::number::Number;
use super::value::{Value, brief, with_article};
use crate::base::{Error, Result, error, memory};

/// A Rust type that an argument can be read as.
///
/// `f64` is any finite number, `i64` any whole one, and `usize` a whole one from 0. `Vec<T>` is an
/// array or a range, `[T; N]` an array of that length, and [`Named<T>`] a map.
pub trait FromScript: Sized {
    fn from_script(value: &Dynamic) -> Result<Self>;
}

/// The error for a `value` that is not the `expected` thing, such as `a point`.
pub fn mismatch(expected: &str, value: &Dynamic) -> Error {
    error!("expected {expected}, found {}", brief(value))
}

impl FromScript for Dynamic {
    fn from_script(value: &Dynamic) -> Result<Self> {
        Ok(value.flatten_clone())
    }
}

impl FromScript for Number {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let number = Number::of(value).ok_or_else(|| mismatch("a number", value))?;
        if number.real().is_finite() { Ok(number) } else { Err(mismatch("a finite number", value)) }
    }
}

impl FromScript for f64 {
    fn from_script(value: &Dynamic) -> Result<Self> {
        Number::from_script(value).map(Number::real)
    }
}

impl FromScript for i64 {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let number = Number::of(value).ok_or_else(|| mismatch("a whole number", value))?;
        number.whole().ok_or_else(|| match number.real().fract().abs() > 0.0 {
            true => mismatch("a whole number", value)
                .with_help("`round`, `floor`, `ceil` and `floor_div` give whole numbers"),
            false => mismatch("a whole number below 9e15", value),
        })
    }
}

impl FromScript for usize {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let whole = i64::from_script(value)?;
        whole.try_into().map_err(|_| mismatch("a whole number that is not negative", value))
    }
}

impl FromScript for bool {
    fn from_script(value: &Dynamic) -> Result<Self> {
        value.as_bool().map_err(|_| mismatch("true or false", value))
    }
}

impl FromScript for String {
    fn from_script(value: &Dynamic) -> Result<Self> {
        match value.is_string() || value.is_char() {
            true => Ok(value.to_string()),
            false => Err(mismatch("a string", value)),
        }
    }
}

impl<T: Value> FromScript for T {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let exact = value.read_lock::<T>().map(|value| Ok(value.clone()));
        exact
            .or_else(|| T::convert(value))
            .unwrap_or_else(|| Err(mismatch(&with_article(T::NAME), value)))
    }
}

impl<T: FromScript> FromScript for Vec<T> {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let item = |(index, item): (usize, &Dynamic)| {
            T::from_script(item).map_err(|error| error.within(format!("item {index}")))
        };
        match value.read_lock::<Array>() {
            Some(items) => items.iter().enumerate().map(item).collect(),
            None => range_items(value)?.iter().enumerate().map(item).collect(),
        }
    }
}

pub fn is_range(value: &Dynamic) -> bool {
    value.is::<Range<i64>>() || value.is::<RangeInclusive<i64>>()
}

fn range_items(value: &Dynamic) -> Result<Array> {
    let exclusive = value.read_lock::<Range<i64>>().map(|r| r.start..=r.end.saturating_sub(1));
    let range = exclusive.or_else(|| value.read_lock::<RangeInclusive<i64>>().map(|r| r.clone()));
    let range = range.ok_or_else(|| mismatch("an array", value))?;
    let length = *range.end() as f64 - *range.start() as f64;
    memory::ensure_fits(length * 4.0 * size_of::<Dynamic>() as f64, "the range")?;
    Ok(range.map(Dynamic::from_int).collect())
}

impl<T: FromScript, const N: usize> FromScript for [T; N] {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let wrong = || mismatch(&format!("an array of {N} items"), value);
        if !value.is_array() {
            return Err(wrong());
        }
        Vec::from_script(value)?.try_into().map_err(|_| wrong())
    }
}

/// The entries of a map, in the order of their names.
pub struct Named<T>(pub Vec<(String, T)>);

impl<T: FromScript> FromScript for Named<T> {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let map = value.read_lock::<Map>().ok_or_else(|| mismatch("a map, `#{name: …}`", value))?;
        let entries = map.iter().map(|(key, item)| {
            let item = T::from_script(item).map_err(|error| error.within(format!("`{key}`")))?;
            Ok((key.to_string(), item))
        });
        entries.collect::<Result<_>>().map(Self)
    }
}

/// An array of `T`, or a lone `T` that stands for an array of one.
pub struct OneOrMany<T>(pub Vec<T>);

impl<T: FromScript> FromScript for OneOrMany<T> {
    fn from_script(value: &Dynamic) -> Result<Self> {
        match value.is_array() || is_range(value) {
            true => Vec::from_script(value).map(Self),
            false => T::from_script(value).map(|item| Self(vec![item])),
        }
    }
}

/// One to three finite coordinates.
pub struct Point(pub Vec<f64>);

impl FromScript for Point {
    fn from_script(value: &Dynamic) -> Result<Self> {
        match value.read_lock::<Array>().map(|items| items.len()) {
            Some(1..=3) => Vec::from_script(value).map(Self),
            _ => Err(mismatch("a point, `[x]`, `[x, y]` or `[x, y, z]`", value)),
        }
    }
}

/// A Rust type that a script can receive.
pub trait IntoScript {
    fn into_script(self) -> Dynamic;
}

/// The successful end of a binding.
pub fn give(value: impl IntoScript) -> Result<Dynamic> {
    Ok(value.into_script())
}

macro_rules! native_into_script {
    ($($native:ty),*) => {$(
        impl IntoScript for $native {
            fn into_script(self) -> Dynamic {
                self.into()
            }
        }
    )*};
}
native_into_script!(Dynamic, (), bool, i64, f64, String, &str);

impl IntoScript for usize {
    fn into_script(self) -> Dynamic {
        i64::try_from(self).map_or((self as f64).into(), Dynamic::from_int)
    }
}

impl IntoScript for Number {
    fn into_script(self) -> Dynamic {
        match self {
            Self::Integer(value) => value.into(),
            Self::Real(value) => value.into(),
        }
    }
}

impl<T: Value> IntoScript for T {
    fn into_script(self) -> Dynamic {
        Dynamic::from(self)
    }
}

impl<T: IntoScript> IntoScript for Option<T> {
    fn into_script(self) -> Dynamic {
        self.map_or(Dynamic::UNIT, T::into_script)
    }
}

impl<T: IntoScript> IntoScript for Vec<T> {
    fn into_script(self) -> Dynamic {
        Dynamic::from_array(self.into_iter().map(T::into_script).collect())
    }
}

impl<T: IntoScript> IntoScript for Named<T> {
    fn into_script(self) -> Dynamic {
        let entries = self.0.into_iter().map(|(key, item)| (key.into(), item.into_script()));
        Dynamic::from_map(entries.collect())
    }
}
