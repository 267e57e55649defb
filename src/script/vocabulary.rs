//! The names that a session knows, for completion and for suggestions after a slip.

use std::collections::{BTreeMap, BTreeSet};

use rhai::{AST, Engine, GlobalRuntimeState, Map, Module, Scope};

use super::registry::registry;
use super::rewrite::{INDEX_FUNCTION, SUBJECT_FUNCTION};
use super::scan::{KEYWORDS, is_name_part};
use super::signature::Notation;
use super::value::type_name;

pub struct Variable {
    pub type_name: &'static str,
    /// The keys, if it is a map.
    keys: Vec<String>,
}

/// A function of a script or a module.
pub struct Definition {
    /// With its module, as in `flow::stokes`.
    pub name: String,
    pub parameters: Vec<String>,
}

#[derive(Default)]
pub struct Vocabulary {
    pub variables: BTreeMap<String, Variable>,
    pub definitions: Vec<Definition>,
    /// The imported modules' constants, as in `layout::SIZE`.
    pub imported_constants: Vec<String>,
    /// Seam's functions and Rhai's.
    pub built_in: BTreeSet<String>,
    /// Rhai's functions, each with the type of its first parameter.
    stock_methods: BTreeSet<(String, String)>,
}

impl Vocabulary {
    pub fn new(
        engine: &Engine,
        scope: &Scope,
        functions: &AST,
        state: &GlobalRuntimeState,
    ) -> Self {
        let mut vocabulary = Self::default();
        for (name, ..) in scope.iter_raw() {
            let Some(value) = scope.get(name) else { continue };
            let keys =
                value.read_lock::<Map>().map(|map| map.keys().map(|k| k.to_string()).collect());
            let variable = Variable { type_name: type_name(value), keys: keys.unwrap_or_default() };
            vocabulary.variables.insert(name.to_owned(), variable);
        }
        for function in functions.iter_functions().filter(|function| is_name(function.name)) {
            let parameters = function.params.iter().map(|&name| name.to_owned()).collect();
            vocabulary.definitions.push(Definition { name: function.name.to_owned(), parameters });
        }
        state.iter_imports().for_each(|(alias, module)| vocabulary.add_module(alias, module));
        for signature in engine.gen_fn_signatures(true) {
            let Some((name, parameters)) = split_signature(&signature) else { continue };
            let receiver = parameters.first().and_then(|first| first.rsplit(' ').next());
            let receiver = receiver.unwrap_or("").to_lowercase();
            vocabulary.stock_methods.insert((name.to_owned(), receiver));
            vocabulary.built_in.insert(name.to_owned());
        }
        vocabulary.built_in.remove(INDEX_FUNCTION);
        vocabulary.built_in.remove(SUBJECT_FUNCTION);
        vocabulary
    }

    fn add_module(&mut self, alias: &str, module: &Module) {
        self.imported_constants
            .extend(module.iter_var().map(|(name, _)| format!("{alias}::{name}")));
        for signature in module.gen_fn_signatures_with_mapper(Into::into) {
            let Some((name, parameters)) = split_signature(&signature) else { continue };
            let parameters = parameters.into_iter().map(str::to_owned).collect();
            self.definitions.push(Definition { name: format!("{alias}::{name}"), parameters });
        }
        self.definitions.sort_by(|a, b| a.name.cmp(&b.name));
    }

    /// The variables and constants.
    pub fn values(&self) -> impl Iterator<Item = &str> {
        let constants = registry().constants.iter().map(|constant| constant.name);
        let own = self.variables.keys().chain(&self.imported_constants);
        own.map(String::as_str).chain(constants.map(|name| -> &str { name }))
    }

    pub fn functions(&self) -> impl Iterator<Item = &str> {
        let defined = self.definitions.iter().map(|definition| &definition.name);
        defined.chain(&self.built_in).map(String::as_str)
    }

    /// Everything that can begin an expression or a statement.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.values().chain(self.functions()).chain(KEYWORDS.iter().map(|word| -> &str { word }))
    }

    /// What may follow `owner.`; every method and property when `owner` is not a variable.
    pub fn members(&self, owner: &str) -> Vec<&str> {
        let variable = self.variables.get(owner);
        let is_type = |name: &str| registry().types.iter().any(|known| known.name == name);
        let fits = |receiver: &str| {
            variable.is_none_or(|variable| {
                receiver == variable.type_name || is_type(variable.type_name) && !is_type(receiver)
            })
        };
        let own = registry().signatures().filter(|member| member.notation != Notation::Index);
        let own = own.filter(|member| member.receiver().is_some_and(fits));
        let stock = self.stock_methods.iter().filter(|(_, receiver)| {
            variable.is_some_and(|variable| receiver == variable.type_name)
        });
        let keys = variable.into_iter().flat_map(|variable| &variable.keys);
        let others = stock.map(|method| &method.0).chain(keys).map(String::as_str);
        others.chain(own.map(|member| -> &str { member.name })).collect()
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_part)
}

/// The name and parameters in Rhai's `name(a: A, b: B) -> C`, unless it is an operator or a closure.
fn split_signature(signature: &str) -> Option<(&str, Vec<&str>)> {
    let (name, rest) = signature.split_once('(').filter(|(name, _)| is_name(name))?;
    let parameters = rest.split(')').next()?.split(", ").filter(|parameter| !parameter.is_empty());
    Some((name, parameters.collect()))
}
