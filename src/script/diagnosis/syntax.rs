//! Syntax errors, explained from the tokens around the place where Rhai's parser stopped.

use rhai::{LexError, ParseErrorType};

use super::characters;
use crate::base::{Error, error};
use crate::script::engine::DEEPEST_EXPRESSION;
use crate::script::failure::{assignment_to_constant, lowercase_first};
use crate::script::scan::{Kind, Scan, Token};
use crate::script::source::Place;

/// Words of other languages, and what Seam has in their place.
const FOREIGN_WORDS: &[(&[&str], &str)] = &[
    (&["def", "function", "func"], "define a function as `fn name(a, b) { … }`"),
    (&["var", "double", "float", "int", "real", "auto"], "declare a variable as `let name = …;`"),
    (&["mut"], "leave it out: every `let` variable can change"),
    (&["lambda"], "write a closure as `|a, b| …`"),
    (&["elif", "elseif"], "write `else if`"),
    (&["and"], "write `&`, or `&&` between plain booleans"),
    (&["or"], "write `|`, or `||` between plain booleans"),
    (&["not"], "write `!`"),
    (&["null", "nil"], "write `()` for no value"),
    (&["from"], "import a module as `import \"std/flow\" as flow;`"),
    (&["fespace"], "make a space with `let V = space(mesh, lagrange(2));`"),
    (&["varf"], "write a form as `let a = dot(grad(u), grad(test(u))) * dx;`"),
    (&["eval"], "put the code in a function or a module"),
];

/// An explanation, and the offset that it is about.
type Finding = (Error, usize);

/// Also moves `place` to the cause, where that is not where the parser stopped.
pub fn explain(fault: &ParseErrorType, place: Option<&mut Place>) -> Error {
    let Some(place) = place else { return plain(fault) };
    let source = place.source.clone();
    let tokens = Scan::new(&source.text).code();
    let stop = Stop { index: tokens.partition_point(|token| token.end() <= place.offset), tokens };
    let foreign = source.text[place.offset..].chars().next().filter(|c| !c.is_ascii());
    let finding = match (foreign, fault) {
        (Some(character), _) => Some((characters::explain(character), place.offset)),
        (_, ParseErrorType::ExprTooDeep) => None,
        (_, ParseErrorType::BadInput(LexError::UnterminatedString)) => None,
        _ => stop.foreign_habit().or_else(|| stop.unmatched_bracket()).or_else(|| stop.gap(fault)),
    };
    let (error, offset) = finding.unwrap_or_else(|| (plain(fault), place.offset));
    place.offset = offset;
    error
}

/// The code's tokens, and the index of the one that the parser refused.
struct Stop<'a> {
    tokens: Vec<Token<'a>>,
    index: usize,
}

impl Stop<'_> {
    fn token(&self, shift: isize) -> Option<&Token<'_>> {
        self.tokens.get(self.index.checked_add_signed(shift)?)
    }

    fn text(&self, shift: isize) -> &str {
        self.token(shift).map_or("", |token| token.text)
    }

    /// The brackets that are open at the stop, outermost first.
    fn open_brackets(&self) -> Vec<&Token<'_>> {
        let mut open = Vec::new();
        for token in &self.tokens[..self.index] {
            match token.kind {
                Kind::Open => open.push(token),
                Kind::Close => _ = open.pop(),
                _ => {}
            }
        }
        open
    }

    fn foreign_habit(&self) -> Option<Finding> {
        let is_foreign = |token: &&Token| FOREIGN_WORDS.iter().any(|f| f.0.contains(&token.text));
        if let Some(word) =
            [0, -1].into_iter().filter_map(|shift| self.token(shift)).find(is_foreign)
        {
            let (_, help) = FOREIGN_WORDS.iter().find(|entry| entry.0.contains(&word.text))?;
            return Some((
                error!("`{}` is not part of this language", word.text; "{help}"),
                word.start,
            ));
        }
        let here = self.token(0)?;
        let bracket = self.open_brackets().last().map_or("", |bracket| bracket.text);
        let error = match (self.text(-2), self.text(-1), here.text) {
            (.., "#" | "%") if self.text(1) != "{" => {
                error!("`{}` does not begin a comment", here.text; "begin a comment with `//`")
            }
            ("{", _, ":") => error!("a map begins with `#{{`"; "write `#{{name: value}}`"),
            (.., "=") if bracket == "#{" => {
                error!("a map's entries are written with `:`"; "write `#{{name: value}}`")
            }
            ("(" | ",", name, "=") if bracket == "(" => error!(
                "`=` cannot stand among a call's arguments";
                "write `==` for an equation; options go in a final map, as in `#{{{name}: …}}`"
            ),
            (.., "=") => error!("`=` assigns, and cannot stand here"; "write `==` to compare"),
            (.., sign @ ("+" | "-")) if self.text(1) == sign => {
                error!("there is no `{sign}{sign}` operator"; "write `{sign}= 1`")
            }
            (_, _, ":") if bracket == "[" => error!(
                "`:` makes neither a range nor a slice";
                "write a range as `0..n`, and a part of an array as `a.extract(1..3)`"
            ),
            (_, _, ",") if bracket == "(" => {
                error!("round brackets hold one value"; "write a point or a list as `[a, b]`")
            }
            (_, word @ ("mesh" | "mesh3" | "border" | "problem"), _)
                if here.kind == Kind::Name && ["", ";", "{", "}"].contains(&self.text(-2)) =>
            {
                let example = match word {
                    "border" => "let shape = disc([0, 0], 1);",
                    "problem" => "let equation = F == 0;",
                    _ => "let mesh = rectangle([0, 0], [1, 1], [n, n]);",
                };
                error!("`{word}` does not declare anything"; "write `{example}`")
            }
            (_, "import", _) if here.kind == Kind::Name => {
                error!("a module's path is a string"; "write `import \"std/flow\" as flow;`")
            }
            _ if here.text.starts_with('\'') => {
                error!("single quotes hold one character"; "put text in double quotes, `\"…\"`")
            }
            _ => return None,
        };
        Some((error, here.start))
    }

    fn unmatched_bracket(&self) -> Option<Finding> {
        let here = self.token(0);
        let Some(&opener) = self.open_brackets().last() else {
            let closer = here.filter(|token| token.kind == Kind::Close)?;
            let error = error!(
                "this `{}` closes nothing", closer.text; "remove it, or add the bracket that opens"
            );
            return Some((error, closer.start));
        };
        let closer = match opener.text {
            "(" => ")",
            "[" => "]",
            _ => "}",
        };
        let is_unclosed = here.is_none_or(|token| match token.kind {
            Kind::Close => token.text != closer,
            _ => token.text == ";" && !matches!(opener.text, "{" | "${"),
        });
        let error = error!("this `{}` is never closed", opener.text; "add the matching `{closer}`");
        is_unclosed.then_some((error, opener.start))
    }

    /// Something is missing between the token before the stop and the one at it.
    fn gap(&self, fault: &ParseErrorType) -> Option<Finding> {
        let before = self.token(-1)?;
        let is_operand =
            |token: &Token| matches!(token.kind, Kind::Name | Kind::Number | Kind::Open);
        let is_product = matches!(before.kind, Kind::Number | Kind::Close)
            && self.token(0).is_some_and(|here| is_operand(here) && here.start == before.end());
        let error = match fault {
            ParseErrorType::MissingToken(..) if is_product => error!(
                "an operator is missing after `{}`", before.text;
                "write a product with `*`, as in `2 * x`"
            ),
            ParseErrorType::MissingToken(token, _) if token == ";" => {
                error!("a `;` is missing after this"; "end each statement with a semicolon")
            }
            ParseErrorType::MissingToken(token, _) if token == "," => error!(
                "a `,` or an operator is missing after this"; "separate the items with commas"
            ),
            ParseErrorType::UnexpectedEOF
            | ParseErrorType::BadInput(LexError::UnexpectedInput(_))
                if before.kind == Kind::Symbol && !matches!(before.text, ";" | ",") =>
            {
                error!("a value is missing after `{}`", before.text; "complete the expression")
            }
            _ => return None,
        };
        Some((error, before.start))
    }
}

fn plain(fault: &ParseErrorType) -> Error {
    let help = match fault {
        ParseErrorType::AssignmentToConstant(name) if !name.is_empty() => {
            return assignment_to_constant(name);
        }
        ParseErrorType::ExprTooDeep => {
            return error!(
                "the expression is too long or too deeply nested";
                "build it in steps or in a loop; the limit is {DEEPEST_EXPRESSION} levels"
            );
        }
        ParseErrorType::BadInput(LexError::UnterminatedString) => {
            "add the closing quote; only a string in back-ticks may span lines"
        }
        ParseErrorType::BadInput(LexError::MalformedEscapeSequence(_)) => {
            "write a backslash as `\\\\`, or use `/` in a path"
        }
        ParseErrorType::WrongFnDefinition => "move it out, or write a closure: `let f = |a| …;`",
        ParseErrorType::Reserved(_) | ParseErrorType::VariableExpected => "choose another name",
        ParseErrorType::FnDuplicatedDefinition(..) | ParseErrorType::DuplicatedProperty(_) => {
            "remove or rename one of the two"
        }
        ParseErrorType::MissingToken(token, _) if token == "{" => {
            "the body of an `if`, a loop or a function is always in braces"
        }
        ParseErrorType::MissingToken(token, _) if token == "in" => "write `for i in 0..n { … }`",
        _ => "check the code at and just before this place",
    };
    Error::new(lowercase_first(&fault.to_string()).replace('\'', "`")).with_help(help)
}
