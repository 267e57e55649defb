//! The name under which a function travels to another file.
//!
//! No file defines such a name, so Rhai reports the call as missing, and says whether it has a
//! `this`. A native function in its place could not tell `this` from a first argument.

use rhai::{Engine, FnPtr};

const MARK: &str = "__of_file_";

pub fn new(name: &str, home: usize) -> String {
    format!("{name}{MARK}{home}")
}

/// The function's own name, and the number of its home.
pub fn split(alias: &str) -> Option<(&str, usize)> {
    let (name, home) = alias.rsplit_once(MARK)?;
    Some((name, home.parse().ok()?))
}

/// A name or a call as the script wrote it.
pub fn without_mark(text: &str) -> String {
    let Some((name, rest)) = text.split_once(MARK) else { return text.to_owned() };
    format!("{name}{}", rest.trim_start_matches(|c: char| c.is_ascii_digit()))
}

pub fn install(engine: &mut Engine) {
    for name in ["name", "get$name"] {
        engine.register_fn(name, |function: &mut FnPtr| without_mark(function.fn_name()));
    }
}
