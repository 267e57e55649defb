//! The one way for a `fn` to use an outer variable without an error: when a constant has its name.

use std::rc::Rc;

use crate::base::monitor;
use crate::script::registry::registry;
use crate::script::scan::{Kind, Scan, Token, closers, function_definitions};
use crate::script::source::{Place, Source};

/// Constants that are younger than some scripts, which may have their own variables of these names.
const QUIET: [&str; 1] = ["dS"];

/// Warns of `let t = 0.1; fn f() { t }`, where `f` sees the symbol for time and not 0.1.
pub fn warn_of_hidden_variables(source: &Rc<Source>) {
    let tokens = Scan::new(&source.text).code();
    for name in outer_variables(&tokens) {
        for function in function_definitions(&tokens) {
            let body = &tokens[function.tokens];
            let uses = || body.windows(3).filter(|three| three[1].text == name);
            let is_bound = function.parameters.contains(&name)
                || uses().any(|three| {
                    ["let", "const", "for", "|"].contains(&three[0].text) || three[2].text == "|"
                });
            let read =
                uses().find(|three| three[0].text != "." && !["(", ":"].contains(&three[2].text));
            if let Some(three) = read.filter(|_| !is_bound) {
                let place = Place { source: source.clone(), offset: three[1].start };
                monitor::warn(format!(
                    "{place}: in `fn {}`, `{name}` is the built-in constant, since a `fn` cannot see \
                     the script's variable `{name}`\nhelp: pass the variable as a parameter, or rename it",
                    function.name
                ));
            }
        }
    }
}

/// The constants whose names the script's top level gives to variables.
fn outer_variables(tokens: &[Token]) -> Vec<&'static str> {
    let (closers, mut names, mut index) = (closers(tokens), Vec::new(), 0);
    while let [token, next, ..] = &tokens[index.min(tokens.len())..] {
        if token.kind == Kind::Keyword && matches!(token.text, "let" | "const") {
            let constants = registry().constants.iter().map(|constant| constant.name);
            names.extend(constants.filter(|name| *name == next.text && !QUIET.contains(name)));
        }
        index = closers[index].unwrap_or(index) + 1;
    }
    names.sort_unstable();
    names.dedup();
    names
}
