//! Seam's own types of value, and the name and text of any value.

use std::any::TypeId;
use std::ops::{Range, RangeInclusive};

use rhai::{Array, Dynamic, FnPtr, Map};

use super::number::Number;
use super::registry::registry;
use crate::base::Result;

/// A type that scripts can hold. Rhai clones a value whenever a variable is read, so `clone` must
/// be cheap, and a value that methods change keeps its state behind a shared cell.
pub trait Value: Clone + 'static {
    /// The name in signatures and messages, such as `mesh`.
    const NAME: &'static str;

    /// The text that `print`, `${}` and the REPL show.
    fn describe(&self) -> String;

    /// Makes one from another kind of value that may stand for it, as a mesh may for a domain.
    fn convert(_other: &Dynamic) -> Option<Result<Self>> {
        None
    }
}

/// A [`Value`] type, known at run time.
pub struct ValueType {
    pub name: &'static str,
    pub id: TypeId,
    pub rust_name: &'static str,
    describe: fn(&Dynamic) -> Option<String>,
}

impl ValueType {
    pub fn of<T: Value>() -> Self {
        Self {
            name: T::NAME,
            id: TypeId::of::<T>(),
            rust_name: std::any::type_name::<T>(),
            describe: |value| value.read_lock::<T>().map(|value| value.describe()),
        }
    }
}

pub fn value_type(value: &Dynamic) -> Option<&'static ValueType> {
    registry().types.iter().find(|known| known.id == value.type_id())
}

/// Seam's name for the type that Rust or Rhai calls `name`.
pub fn translate_type(name: &str) -> &str {
    if let Some(known) = registry().types.iter().find(|known| known.rust_name == name) {
        return known.name;
    }
    match name {
        "i64" | "f64" => "number",
        "bool" => "boolean",
        "char" => "character",
        "Fn" | "FnPtr" => "function",
        _ if name.contains("String") => "string",
        _ if name.contains("Range") || name.starts_with("range") => "range",
        _ => name,
    }
}

/// The name of a value's type, such as `number` or `mesh`.
pub fn type_name(value: &Dynamic) -> &'static str {
    translate_type(value.type_name())
}

/// `a mesh`, `an array`.
pub fn with_article(noun: &str) -> String {
    match noun {
        "()" => "nothing, `()`".to_owned(),
        _ if noun.starts_with(['a', 'e', 'i', 'o', 'u']) => format!("an {noun}"),
        _ => format!("a {noun}"),
    }
}

/// A value in a few words, for a message: `2.5`, `the string "top"`, `a mesh`.
pub fn brief(value: &Dynamic) -> String {
    const LONGEST: usize = 40;
    if Number::of(value).is_some() || value.is_bool() {
        return show(value);
    }
    let is_flat = |items: &Array| items.len() <= 4 && items.iter().all(|v| Number::of(v).is_some());
    if value.is_string() || value.read_lock::<Array>().is_some_and(|items| is_flat(&items)) {
        let text = show_quoted(value);
        if text.len() <= LONGEST {
            return format!("the {} {text}", type_name(value));
        }
    }
    with_article(type_name(value))
}

/// What `print` shows.
pub fn show(value: &Dynamic) -> String {
    if value.is_string() || value.is_char() || value.is_unit() {
        return if value.is_unit() { String::new() } else { value.to_string() };
    }
    show_quoted(value)
}

/// As [`show`], but with strings in quotes, as inside an array.
pub fn show_quoted(value: &Dynamic) -> String {
    if let Some(number) = Number::of(value) {
        number.to_string()
    } else if let Some(items) = value.read_lock::<Array>() {
        format!("[{}]", items.iter().map(show_quoted).collect::<Vec<_>>().join(", "))
    } else if let Some(map) = value.read_lock::<Map>() {
        let entries = map.iter().map(|(key, item)| match rhai::is_valid_identifier(key) {
            true => format!("{key}: {}", show_quoted(item)),
            false => format!("{key:?}: {}", show_quoted(item)),
        });
        format!("#{{{}}}", entries.collect::<Vec<_>>().join(", "))
    } else if let Some(function) = value.read_lock::<FnPtr>() {
        match function.is_anonymous() {
            true => "a closure".to_owned(),
            false => format!("the function {}", super::alias::without_mark(function.fn_name())),
        }
    } else if let Some(text) = value_type(value).and_then(|known| (known.describe)(value)) {
        text
    } else if value.is_variant() && !value.is::<Range<i64>>() && !value.is::<RangeInclusive<i64>>()
    {
        with_article(type_name(value))
    } else {
        format!("{:?}", value.flatten_clone())
    }
}
