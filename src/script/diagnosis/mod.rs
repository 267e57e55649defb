//! Turns a failure into a report: where it happened, why, and what to change.

mod characters;
pub(super) mod habits;
mod names;
mod shadowing;
mod syntax;

use std::ops::Range;
use std::rc::Rc;

use rhai::EvalAltResult;

use super::failure::explain;
use super::scan::Scan;
use super::source::{Place, Source, Sources};
use super::vocabulary::Vocabulary;
use super::{alias, rewrite};
use crate::base::{Error, monitor};

pub struct Diagnostic {
    pub error: Error,
    pub place: Option<Place>,
    /// The calls and imports that led there, innermost first, each with a few words about it. A place
    /// in the standard library to which it led comes last.
    pub trail: Vec<(String, Place)>,
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        Self { error, place: None, trail: Vec::new() }
    }
}

impl Place {
    /// The bytes to underline: the token here, up to the end of its line.
    pub fn span(&self) -> Range<usize> {
        let tokens = Scan::new(&self.source.text).tokens;
        let token = tokens.iter().find(|token| token.span().contains(&self.offset));
        let rest = &self.source.text[self.offset..token.map_or(self.offset, |token| token.end())];
        self.offset..self.offset + rest.lines().next().map_or(0, str::len)
    }
}

/// Warns of code that runs, but seldom means what was intended.
pub fn warn_of_pitfalls(source: &Rc<Source>) {
    shadowing::warn_of_hidden_variables(source);
    for offset in rewrite::doubtful_signs(&source.text) {
        monitor::warn(format!(
            "{}: `--` is two minus signs, and changes no variable\nhelp: to count down, write `-= 1`",
            Place { source: source.clone(), offset }
        ));
    }
}

pub fn diagnose(failure: &EvalAltResult, sources: &Sources, known: &Vocabulary) -> Diagnostic {
    let (mut cause, mut steps) = (failure, Vec::new());
    loop {
        let (label, inner) = match cause {
            EvalAltResult::ErrorInFunctionCall(name, _, inner, _) if name.starts_with("anon$") => {
                ("in a closure called here".to_owned(), inner)
            }
            EvalAltResult::ErrorInFunctionCall(name, _, inner, _) => {
                (format!("in `{name}`, called here"), inner)
            }
            EvalAltResult::ErrorInModule(_, inner, _) => ("imported here".to_owned(), inner),
            _ => break,
        };
        steps.push((label, cause.position()));
        cause = inner;
    }
    // A recursion repeats one step.
    steps.dedup();
    let trail = steps.into_iter().rev();
    let trail = trail.filter_map(|(label, position)| Some((label, sources.locate(position)?)));
    let mut trail: Vec<_> = trail.collect();
    let mut place = sources.locate(cause.position());
    if place.is_none() && !trail.is_empty() {
        place = Some(trail.remove(0).1);
    }
    let error = match cause {
        EvalAltResult::ErrorParsing(fault, _) => syntax::explain(fault, place.as_mut()),
        EvalAltResult::ErrorVariableNotFound(name, _) => {
            names::variable(name, place.as_ref(), known)
        }
        EvalAltResult::ErrorFunctionNotFound(call, _) => {
            names::function(&alias::without_mark(call), place.as_ref(), known)
                .unwrap_or_else(|| explain(cause))
        }
        _ => explain(cause),
    };
    // The user can change only the call, so that comes first, and the library's own calls not at all.
    if let Some(inside) = place.clone().filter(|place| place.source.is_standard())
        && let Some(own) = trail.iter().position(|step| !step.1.source.is_standard())
    {
        place = trail.drain(..=own).next_back().map(|step| step.1);
        trail.push(("the standard library met it here".to_owned(), inside));
    }
    Diagnostic { error, place, trail }
}

/// The innermost place of a failure that is not in the standard library.
pub fn own_place(failure: &EvalAltResult, sources: &Sources) -> Option<Place> {
    let inner = match failure {
        EvalAltResult::ErrorInFunctionCall(_, _, inner, _)
        | EvalAltResult::ErrorInModule(_, inner, _) => own_place(inner, sources),
        _ => None,
    };
    inner.or_else(|| sources.locate(failure.position()).filter(|own| !own.source.is_standard()))
}
