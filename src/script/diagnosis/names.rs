//! Unknown variables and functions, and what they were probably meant to be.

use crate::base::{Error, error, text};
use crate::script::failure::parse_call;
use crate::script::manual;
use crate::script::registry::registry;
use crate::script::rewrite::INDEX_FUNCTION;
use crate::script::scan::{Kind, Scan, Token, function_definitions, is_name_part};
use crate::script::source::Place;
use crate::script::vocabulary::Vocabulary;

/// Functions of other languages, and what Seam has in their place.
const FOREIGN_FUNCTIONS: &[(&[&str], &str)] = &[
    (&["pow", "power", "powf", "powi"], "write a power as `a^b`"),
    (&["println", "printf", "disp", "puts", "echo"], "write print(`the error is ${error}`)"),
    (&["length", "numel"], "the length of an array or a string is `a.len`"),
    (&["arange"], "loop over `range(from, to, step)`"),
    (&["trial", "TrialFunction"], "there are no trial functions: write the form with the field"),
];

fn tokens_at(place: Option<&Place>) -> Vec<Token<'_>> {
    place.map_or(Vec::new(), |place| Scan::new(&place.source.text).code())
}

fn declares(tokens: &[Token], keyword: &str, name: &str) -> bool {
    tokens.windows(2).any(|pair| pair[0].text == keyword && pair[1].text == name)
}

pub fn variable(name: &str, place: Option<&Place>, known: &Vocabulary) -> Error {
    let tokens = tokens_at(place);
    let here =
        tokens.partition_point(|token| place.is_some_and(|place| token.end() <= place.offset));
    let is_declared = |tokens| declares(tokens, "let", name) || declares(tokens, "const", name);
    let enclosing = function_definitions(&tokens).into_iter().find(|f| f.tokens.contains(&here));
    let visible = enclosing.as_ref().map_or(0..tokens.len(), |function| function.tokens.clone());
    let is_outside = is_declared(&tokens[..visible.start]) || is_declared(&tokens[visible.end..]);
    if let Some(function) = enclosing.filter(|_| is_outside || known.variables.contains_key(name)) {
        return error!(
            "`fn {}` cannot see the outer variable `{name}`", function.name;
            "pass `{name}` as a parameter, or write a closure, which can: `let {} = |…| …;`",
            function.name
        );
    }
    let declared = tokens[visible.start..here].windows(2).filter(|pair| {
        pair[1].kind == Kind::Name && ["let", "const", "for", "(", ",", "|"].contains(&pair[0].text)
    });
    let candidates =
        declared.map(|pair| pair[1].text).chain(known.values()).chain(["true", "false"]);
    let candidates = candidates.filter(|&other| other != name);
    let is_assigned = tokens.get(here + 1).is_some_and(|next| next.text == "=");
    let help = if is_declared(&tokens[..here]) {
        "a variable ends with the block `{ … }` that declares it; declare it before the block"
            .into()
    } else if is_declared(&tokens[here..]) {
        "it is declared further down; move its `let` above this line".to_owned()
    } else if let Some(usage) = registry().usage(name).filter(|_| !is_assigned) {
        format!("`{name}` is built in, but is not a variable; {usage}")
    } else {
        match text::nearest(name, candidates) {
            Some(near) if !is_assigned || name.len() > 3 => format!("did you mean `{near}`?"),
            _ => format!("declare it first: `let {name} = …;`"),
        }
    };
    error!("there is no variable `{name}`"; "{help}")
}

/// `None` for operators and Seam's own functions, whose messages need no source.
pub fn function(call: &str, place: Option<&Place>, known: &Vocabulary) -> Option<Error> {
    let (name, types) = parse_call(call)?;
    let is_name = name.chars().all(|c| is_name_part(c) || c == ':') && name != INDEX_FUNCTION;
    let tokens = tokens_at(place);
    let local = function_definitions(&tokens);
    let given = text::count(types.len(), "argument");
    if let Some(parameters) = local
        .iter()
        .find(|function| function.name == name)
        .map(|function| function.parameters.join(", "))
        .or_else(|| Some(known.definitions.iter().find(|f| f.name == name)?.parameters.join(", ")))
    {
        let help = format!("the call is {name}({parameters})");
        return Some(error!("`{name}` cannot be called with {given}"; "{help}"));
    }
    if !is_name || registry().usage(name).is_some() {
        return None;
    }
    let is_parameter = local.iter().any(|function| function.parameters.contains(&name));
    if known.variables.contains_key(name) || declares(&tokens, "let", name) || is_parameter {
        let help = match known.variables.get(name).map_or("function", |found| found.type_name) {
            "function" => format!("call a closure as `{name}.call(…)`"),
            "array" | "map" => format!("take an item as `{name}[…]`"),
            "field" | "expression" => format!("take its value at a point as `{name}.at([x, y])`"),
            _ => format!("write a product as `{name} * (…)`"),
        };
        return Some(error!("`{name}` is a variable, so it cannot be called"; "{help}"));
    }
    if name == "print" {
        return Some(
            error!("`print` takes one value"; "join them in a string: print(`${{a}} ${{b}}`)"),
        );
    }
    if known.built_in.contains(name) {
        return Some(error!(
            "`{name}` cannot be called with ({})", types.join(", ");
            "check the number and the types of its arguments"
        ));
    }
    let candidates = known.functions().chain(local.iter().map(|function| function.name));
    Some(
        error!("there is no function `{name}`"; "{}", suggest_function(name, candidates.collect())),
    )
}

fn suggest_function(name: &str, candidates: Vec<&str>) -> String {
    let qualified = format!("::{name}");
    let standard = || manual::entries().into_iter().find(|entry| entry.is_in_library(name));
    if let Some((_, help)) = FOREIGN_FUNCTIONS.iter().find(|entry| entry.0.contains(&name)) {
        (*help).to_owned()
    } else if let Some(imported) = candidates.iter().find(|other| other.ends_with(&qualified)) {
        format!("did you mean `{imported}`?")
    } else if let Some((alias, bare)) = name.rsplit_once("::") {
        let prefix = format!("{alias}::");
        let members: Vec<_> = candidates.iter().filter_map(|f| f.strip_prefix(&prefix)).collect();
        text::choices(bare, &format!("functions of `{alias}`"), &members)
    } else if let Some(entry) = standard() {
        let alias = entry.topic.trim_start_matches("std/");
        format!("write `import \"{}\" as {alias};` and call `{alias}::{name}`", entry.topic)
    } else if let Some(near) = text::nearest(name, candidates) {
        format!("did you mean `{near}`?")
    } else {
        "`seam doc` lists the functions".to_owned()
    }
}
