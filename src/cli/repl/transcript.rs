//! The inputs that succeeded, kept so that `:save` can write them as one script.

use crate::script::scan::{Scan, function_definitions};

#[derive(Default)]
pub struct Transcript {
    text: String,
}

impl Transcript {
    /// Adds the semicolon that the REPL lets a user leave out.
    pub fn record(&mut self, code: &str) {
        let tokens = Scan::new(code).code();
        let ends_with_function = function_definitions(&tokens)
            .last()
            .is_some_and(|last| last.tokens.end == tokens.len());
        let mut code = code.to_owned();
        if let Some(last) = tokens.last().filter(|last| last.text != ";" && !ends_with_function) {
            code.insert(last.end(), ';');
        }
        self.text.extend([code.trim_end(), "\n"]);
    }

    /// A script may define a function only once, so the last definition is the one kept.
    pub fn script(&self) -> String {
        let tokens = Scan::new(&self.text).code();
        let functions = function_definitions(&tokens);
        let mut script = self.text.clone();
        for (index, function) in functions.iter().enumerate().rev() {
            let is_replaced = functions[index + 1..].iter().any(|later| {
                later.name == function.name && later.parameters.len() == function.parameters.len()
            });
            if is_replaced {
                let span =
                    tokens[function.tokens.start].start..tokens[function.tokens.end - 1].end();
                script
                    .replace_range(span, &format!("/* `{}` is redefined below. */", function.name));
            }
        }
        script
    }
}
