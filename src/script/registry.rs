//! Everything that Seam adds to Rhai, in one list that serves calls, help and error messages.

use std::sync::LazyLock;

use rhai::Dynamic;

use super::bindings;
use super::call::Call;
use super::signature::Signature;
use super::value::{Value, ValueType};
use crate::base::Result;

/// The Rust side of a script function.
pub type Binding = fn(&Call) -> Result<Dynamic>;

/// Gives meaning to an operator or a mathematical function whose operands are not all numbers, or
/// declines with `None`. The name is as written, such as `<=` or `atan2`; a power is always `^`,
/// and `a += b` arrives as `+`. Negation is `-` with one operand.
pub type Overload = fn(name: &str, operands: &[Dynamic]) -> Result<Option<Dynamic>>;

/// One page of the reference.
pub struct Topic {
    pub name: &'static str,
    /// Markdown: a `# Title`, an introduction, and a section `## name` with an example for each
    /// name. One section may serve several: `## sin, cos`. A property's name is `.cells`.
    pub manual: &'static str,
}

pub struct Function {
    pub topic: &'static str,
    pub signatures: Vec<Signature>,
    pub binding: Binding,
}

pub struct Constant {
    pub topic: &'static str,
    pub name: &'static str,
    pub value: fn() -> Dynamic,
}

#[derive(Default)]
pub struct Registry {
    pub topics: Vec<Topic>,
    pub types: Vec<ValueType>,
    pub functions: Vec<Function>,
    pub constants: Vec<Constant>,
    pub overloads: Vec<Overload>,
}

pub fn registry() -> &'static Registry {
    static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
        let mut registry = Registry::default();
        bindings::register(&mut registry);
        registry
    });
    &REGISTRY
}

impl Registry {
    /// Begins a topic, to which the functions and constants that follow belong.
    pub fn topic(&mut self, name: &'static str, manual: &'static str) {
        self.topics.push(Topic { name, manual });
    }

    pub fn value<T: Value>(&mut self) {
        self.types.push(ValueType::of::<T>());
    }

    /// Adds a function, method, property or indexer with one signature on each line, written as
    /// [`super::signature::Notation`] shows.
    ///
    /// Calls are matched by their number of arguments, and the binding checks the types. A receiver
    /// is argument 0; one that has a [`Value`]'s name matches only that type, so that several types
    /// can each have a `.size`. The signatures may have different names: see [`Call::name`].
    pub fn function(&mut self, signatures: &'static str, binding: Binding) {
        let signatures = signatures.lines().map(|line| Signature::parse(line.trim())).collect();
        self.functions.push(Function { topic: self.current_topic(), signatures, binding });
    }

    /// Adds a name that every script, function and module sees unless a variable shadows it.
    pub fn constant(&mut self, name: &'static str, value: fn() -> Dynamic) {
        self.constants.push(Constant { topic: self.current_topic(), name, value });
    }

    /// Overloads are asked in the order in which they were added.
    pub fn overload(&mut self, overload: Overload) {
        self.overloads.push(overload);
    }

    fn current_topic(&self) -> &'static str {
        self.topics.last().map_or("", |topic| topic.name)
    }

    pub fn signatures(&self) -> impl Iterator<Item = &Signature> {
        self.functions.iter().flat_map(|function| &function.signatures)
    }

    /// Advice after a wrong call: every accepted way to call `name`.
    pub fn usage(&self, name: &str) -> Option<String> {
        let accepted = self.signatures().filter(|signature| signature.name == name);
        match accepted.map(|signature| signature.text).collect::<Vec<_>>().as_slice() {
            [] => None,
            [only] => Some(format!("the call is {only}")),
            several => Some(format!("the calls are\n  {}", several.join("\n  "))),
        }
    }
}
