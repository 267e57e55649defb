//! One call of a binding: its arguments, read as Rust types, and its surroundings.

use std::cell::RefCell;
use std::path::PathBuf;

use rhai::{Dynamic, EvalAltResult, FnPtr, NativeCallContext};

use super::convert::{FromScript, Named, mismatch};
use super::environment::Environment;
use super::failure::{RhaiResult, explain, raise};
use super::registry::{Binding, registry};
use super::scan;
use super::signature::{Notation, Signature};
use super::value::Value;
use crate::base::{Error, Result, ensure, error, text};
use crate::form::{Curve, Timed};

pub struct Call<'a> {
    signature: &'static Signature,
    arguments: Vec<Dynamic>,
    context: &'a NativeCallContext<'a>,
    environment: &'a Environment,
    /// A closure's failure crosses the engine as an [`Error`], while its place waits here.
    closure_failure: RefCell<Option<Box<EvalAltResult>>>,
}

impl<'a> Call<'a> {
    pub(super) fn run(
        binding: Binding,
        signature: &'static Signature,
        arguments: &[&mut Dynamic],
        context: &'a NativeCallContext<'a>,
        environment: &'a Environment,
    ) -> RhaiResult {
        let arguments = arguments.iter().map(|value| value.flatten_clone()).collect();
        let closure_failure = RefCell::default();
        let call = Self { signature, arguments, context, environment, closure_failure };
        let outcome = binding(&call);
        Curve::remark_on_excursions();
        outcome.map_err(|error| match call.closure_failure.take() {
            Some(failure) if error.message().contains(explain(&failure).message()) => failure,
            _ => raise(error),
        })
    }

    /// The name by which the script called.
    pub fn name(&self) -> &'static str {
        self.signature.name
    }

    pub fn arguments(&self) -> &[Dynamic] {
        &self.arguments
    }

    pub fn environment(&self) -> &Environment {
        self.environment
    }

    pub fn get<T: FromScript>(&self, index: usize) -> Result<T> {
        let value = self.arguments.get(index).unwrap_or(&Dynamic::UNIT);
        T::from_script(value).map_err(|error| self.blame(index, error))
    }

    /// Something that is to be evaluated at once: in the closure of `evolve`, at the step's time.
    pub fn now<T: Timed>(&self, value: T) -> T {
        self.environment.time.get().map(|time| value.at_time(time)).unwrap_or(value)
    }

    /// `None` when the call ends before this argument.
    pub fn optional<T: FromScript>(&self, index: usize) -> Result<Option<T>> {
        (index < self.arguments.len()).then(|| self.get(index)).transpose()
    }

    /// The argument if it is a `T` itself, with no conversion.
    pub fn exactly<T: Value>(&self, index: usize) -> Option<T> {
        self.arguments.get(index)?.read_lock::<T>().map(|value| value.clone())
    }

    /// Says which argument `error` is about, and adds the accepted signatures.
    pub fn blame(&self, index: usize, error: Error) -> Error {
        let Signature { name, notation, .. } = self.signature;
        let same_count = |other: &&Signature| {
            other.name == *name && other.counts().contains(&self.arguments.len())
        };
        let parameter = self.signature.parameter_name(index);
        let mut rivals = registry().signatures().filter(same_count);
        let place = match notation {
            Notation::Index => return error.within("the index"),
            Notation::Method | Notation::Property if index == 0 => format!("before `.{name}`"),
            _ if rivals.all(|other| other.parameter_name(index) == parameter) => {
                format!("`{parameter}` of `{name}`")
            }
            Notation::Function => format!("argument {} of `{name}`", index + 1),
            _ => format!("argument {index} of `{name}`"),
        };
        let help = error.help().map(str::to_owned).into_iter().chain(registry().usage(name));
        let help = help.collect::<Vec<_>>().join("\n");
        error.within(place).with_help(help)
    }

    /// The error for an argument that is not the `expected` thing, such as `a mesh or a field`.
    pub fn wrong(&self, index: usize, expected: &str) -> Error {
        self.blame(index, mismatch(expected, self.arguments.get(index).unwrap_or(&Dynamic::UNIT)))
    }

    /// Where the options are in a call of varying length: at a final map, or else past the end.
    pub fn options_index(&self) -> usize {
        self.arguments.len() - usize::from(self.arguments.last().is_some_and(Dynamic::is_map))
    }

    /// The map of options at `index`, which may be absent but has no keys other than the `known`.
    pub fn options(&self, index: usize, known: &[&str]) -> Result<Options> {
        let function = self.name();
        let entries = self.optional::<Named<Dynamic>>(index)?.map_or(Vec::new(), |map| map.0);
        for (key, _) in &entries {
            ensure!(
                known.contains(&key.as_str()),
                "`{function}` has no option `{key}`"; "{}", text::choices(key, "options", known)
            );
        }
        Ok(Options { function, entries })
    }

    /// The script's own text for an argument, on one line.
    pub fn written(&self, index: usize) -> Option<String> {
        let place = self.environment.sources.borrow().locate(self.context.call_position())?;
        let arguments = scan::arguments(&place.source.text[place.offset..], self.name())?;
        let text = arguments.get(index).filter(|_| arguments.len() == self.arguments.len())?;
        Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// A file to read: relative to the script's folder, or else to the working directory.
    pub fn input_path(&self, index: usize) -> Result<PathBuf> {
        self.environment.input_path(&self.path(index)?, self.context.call_position())
    }

    /// A file to write: relative to the output folder.
    pub fn output_path(&self, index: usize) -> Result<PathBuf> {
        Ok(self.environment.output_path(&self.path(index)?))
    }

    fn path(&self, index: usize) -> Result<PathBuf> {
        let name: String = self.get(index)?;
        if name.is_empty() {
            Err(self.wrong(index, "a file's name"))
        } else {
            crate::base::home::expand(name)
        }
    }

    pub fn closure(&self, index: usize) -> Result<Closure<'_>> {
        let function = self.arguments.get(index).and_then(|value| value.read_lock::<FnPtr>());
        let function = function.ok_or_else(|| self.wrong(index, "a closure, `|…| …`"))?.clone();
        Ok(Closure { function, call: self })
    }
}

/// A script's function, for a binding to call back.
pub struct Closure<'a> {
    function: FnPtr,
    call: &'a Call<'a>,
}

impl Closure<'_> {
    /// If a binding passes on the error, the user is shown the line inside the closure.
    pub fn call<T: FromScript>(&self, arguments: Vec<Dynamic>) -> Result<T> {
        let result = self.call_raw(arguments).map_err(|failure| self.pass_on(failure))?;
        let place = || format!("the result of the closure given to `{}`", self.call.name());
        T::from_script(&result).map_err(|error| error.within(place()))
    }

    pub(super) fn pass_on(&self, failure: Box<EvalAltResult>) -> Error {
        let error = explain(&failure);
        self.call.closure_failure.replace(Some(failure));
        error
    }

    pub(super) fn call_raw(&self, arguments: Vec<Dynamic>) -> RhaiResult {
        let count = arguments.len();
        self.function.call_raw(self.call.context, None, arguments).map_err(|failure| {
            let EvalAltResult::ErrorFunctionNotFound(..) = *failure else { return failure };
            let name = self.call.name();
            raise(error!(
                "`{name}` calls its closure with {}, and this one takes another number",
                text::count(count, "argument");
                "{}", registry().usage(name).unwrap_or_default()
            ))
        })
    }
}

/// The options of a call, whose keys have been checked.
pub struct Options {
    function: &'static str,
    entries: Vec<(String, Dynamic)>,
}

impl Options {
    pub fn get<T: FromScript>(&self, key: &str) -> Result<Option<T>> {
        let value = self.entries.iter().find(|entry| entry.0 == key);
        let value = value.map(|entry| T::from_script(&entry.1)).transpose();
        value.map_err(|error| error.within(format!("option `{key}` of `{}`", self.function)))
    }

    pub fn require<T: FromScript>(&self, key: &str) -> Result<T> {
        self.get(key)?.ok_or_else(|| {
            error!(
                "`{}` needs the option `{key}`", self.function;
                "add it to the map: #{{{key}: …}}"
            )
        })
    }

    /// The meaning of an option that is one of a few words.
    pub fn choice<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(word) = self.get::<String>(key)? else { return Ok(None) };
        let words: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let chosen = choices.iter().find(|choice| choice.0 == word).ok_or_else(|| {
            error!(
                "option `{key}` of `{}` cannot be \"{word}\"", self.function;
                "{}", text::choices(&word, "choices", &words)
            )
        })?;
        Ok(Some(chosen.1.clone()))
    }
}
