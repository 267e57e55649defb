//! Errors as they cross between Seam and Rhai, and Rhai's own errors in Seam's words.

use rhai::{Dynamic, EvalAltResult, Map, Position};

use super::diagnosis::habits;
use super::engine::{MOST_NESTED_CALLS, OUT_OF_STACK};
use super::operators;
use super::registry::registry;
use super::rewrite::INDEX_FUNCTION;
use super::signature::Notation;
use super::value::{show, translate_type, with_article};
use crate::base::{Error, error, text};

pub type RhaiResult<T = Dynamic> = Result<T, Box<EvalAltResult>>;

/// A script's `catch` receives `#{message, help}`, and its `throw` may use the same form.
pub fn raise(error: Error) -> Box<EvalAltResult> {
    if error.is_interrupt() {
        return EvalAltResult::ErrorTerminated(Dynamic::UNIT, Position::NONE).into();
    }
    let mut map = Map::from([("message".into(), error.message().into())]);
    map.extend(error.help().map(|help| ("help".into(), help.into())));
    EvalAltResult::ErrorRuntime(map.into(), Position::NONE).into()
}

/// What can be said of a failure without its source.
pub fn explain(failure: &EvalAltResult) -> Error {
    use EvalAltResult::*;
    let a = |name: &str| with_article(translate_type(name));
    match failure.unwrap_inner() {
        ErrorRuntime(thrown, _) => thrown_error(thrown),
        ErrorTerminated(reason, _) if reason.to_string() != OUT_OF_STACK => Error::interrupted(),
        ErrorTerminated(..) | ErrorStackOverflow(_) => error!(
            "functions call each other too deeply";
            "check that the recursion ends, or write it as a loop; the limit is \
             {MOST_NESTED_CALLS} calls"
        ),
        ErrorVariableNotFound(name, _) => error!("there is no variable `{name}`"),
        ErrorFunctionNotFound(call, _) => missing_function(&super::alias::without_mark(call)),
        ErrorModuleNotFound(name, _) => error!(
            "no module is imported as `{name}`"; "import it first: import \"std/{name}\" as {name};"
        ),
        ErrorMismatchDataType(wanted, found, _) if wanted == "bool" => not_a_condition(found),
        ErrorMismatchDataType(wanted, found, _) | ErrorMismatchOutputType(wanted, found, _) => {
            error!("expected {}, found {}", a(wanted), a(found))
        }
        ErrorArrayBounds(0, index, _) => {
            error!("the array is empty, so it has no item {index}"; "add items with `push`")
        }
        ErrorArrayBounds(length, index, _) => error!(
            "an array of {} has no item {index}", text::count(*length, "item");
            "indices run from 0 to {}, or from -1 at the end", length - 1
        ),
        ErrorIndexingType(types, _) if types.ends_with("[string]") => {
            error!("only a map has a string as its index"; "number the components from 0: `u[0]`")
        }
        ErrorIndexingType(types, _) => {
            let owner = a(types.split(" [").next().unwrap_or(types));
            match types.contains("] = ") {
                true => {
                    error!("the items of {owner} cannot be assigned to"; "build a new one instead")
                }
                false => {
                    error!(
                        "{owner} has no items to index";
                        "`[…]` applies to arrays, maps, vectors and matrices"
                    )
                }
            }
        }
        ErrorDotExpr(message, _) => missing_property(message),
        ErrorFor(_) => error!(
            "`for` cannot go through this value";
            "give it an array, a range such as `0..n`, or the `.keys()` of a map"
        ),
        ErrorAssignmentToConstant(name, _) => assignment_to_constant(name),
        ErrorNonPureMethodCallOnConstant(name, _) => {
            error!("`{name}` would change a constant"; "declare the variable with `let`")
        }
        ErrorDataRace(name, _) => error!(
            "`{name}` is used by a closure while a method is working on it";
            "give the closure a copy under another name"
        ),
        other => Error::new(lowercase_first(&without_position(other))),
    }
}

fn without_position(failure: &EvalAltResult) -> String {
    let text = failure.to_string();
    text.strip_suffix(&format!(" ({})", failure.position())).unwrap_or(&text).to_owned()
}

pub fn lowercase_first(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect()
}

pub fn assignment_to_constant(name: &str) -> Error {
    error!(
        "`{name}` is a constant, so it cannot be assigned to";
        "write `let {name} = …` for a variable of that name"
    )
}

fn thrown_error(thrown: &Dynamic) -> Error {
    let field = |key: &str| Some(show(thrown.read_lock::<Map>()?.get(key)?));
    let message = field("message").unwrap_or_else(|| show(thrown));
    let error = Error::new(if message.is_empty() { "the script threw an error" } else { &message });
    field("help").into_iter().fold(error, Error::with_help)
}

fn not_a_condition(found: &str) -> Error {
    let found = translate_type(found);
    let help = match registry().types.iter().any(|known| known.name == found) {
        true => {
            "`if`, `while`, `&&` and `||` decide once, not at each point; for a choice by position \
             write `select(x < 0.5 & y > 0, a, b)`, and join conditions with `&` and `|`"
        }
        false => "write a comparison, such as `n != 0`",
    };
    error!("expected true or false, found {}", with_article(found); "{help}")
}

/// The name and argument types in Rhai's text for a call, `name (type, type)`.
pub fn parse_call(call: &str) -> Option<(&str, Vec<&str>)> {
    let (name, types) = call.strip_suffix(')')?.split_once(" (")?;
    Some((name, types.split(", ").filter(|name| !name.is_empty()).map(translate_type).collect()))
}

fn missing_function(call: &str) -> Error {
    let Some((name, types)) = parse_call(call) else { return Error::new(lowercase_first(call)) };
    if name == INDEX_FUNCTION {
        return error!("one pair of brackets holds one index"; "write `a[i][j]`");
    }
    if name.starts_with("anon$") {
        return error!(
            "the closure was called with the wrong number of arguments";
            "give one for each name between its bars"
        );
    }
    if !name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return operators::undefined(if name == "**" { "^" } else { name }, &types);
    }
    let error = error!("`{name}` cannot be called with ({})", types.join(", "));
    registry().usage(name).into_iter().fold(error, Error::with_help)
}

/// Rhai's message quotes the property and then the type.
fn missing_property(message: &str) -> Error {
    let mut quoted = message.split('\'').skip(1).step_by(2);
    let (Some(name), Some(owner)) = (quoted.next(), quoted.next().map(translate_type)) else {
        return Error::new(lowercase_first(message));
    };
    let subject = with_article(owner);
    if message.starts_with("No writable") {
        return error!(
            "`.{name}` of {subject} cannot be assigned to";
            "build a new {owner} instead"
        );
    }
    let members = registry().signatures().filter(|member| member.receiver() == Some(owner));
    let properties = members.filter(|member| member.notation == Notation::Property);
    let mut properties: Vec<&str> = properties.map(|property| property.name).collect();
    properties.dedup();
    let is_callable = registry()
        .signatures()
        .any(|other| other.name == name && other.notation != Notation::Property);
    if let Some(help) = habits::property(owner, name) {
        return error!("{subject} has no property `{name}`"; "{help}");
    }
    let help = match registry().usage(name) {
        Some(usage) if is_callable => format!("`{name}` is a function; {usage}"),
        _ if owner == "array" => {
            "an array has `.len`, and its items are `a[0]`, `a[1]`, …".to_owned()
        }
        _ => text::choices(name, "properties", &properties),
    };
    error!("{subject} has no property `{name}`"; "{help}")
}
