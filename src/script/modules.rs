//! `import`: finds a module, runs it once, and gives its functions a scope of their own.
//!
//! Rhai looks a function up among those of every file on the call stack, so a script's `fn norm`
//! would replace `norm` inside a library, and the library's helpers those of a closure that it was
//! handed. Here each call that crosses from one file to another starts from that file's own state.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rhai::{
    Caches, Dynamic, Engine, EvalAltResult, EvalContext, FnPtr, FuncRegistration,
    GlobalRuntimeState, Module, ModuleResolver, NativeCallContext, Position, RhaiFunc, Scope,
};

use super::embedded::{example_modules, standard_modules, standard_text};
use super::environment::Environment;
use super::failure::{RhaiResult, raise};
use super::source::Source;
use super::{alias, diagnosis};
use crate::base::{Result, error, home, text};

const UNLOADED: &str = "the module is no longer loaded";

struct Loaded {
    /// The module as Rhai made it.
    functions: Rc<Module>,
    /// What importers see.
    facade: Rc<Module>,
}

#[derive(Clone)]
pub struct Modules(Rc<State>);

struct State {
    environment: Rc<Environment>,
    loaded: RefCell<BTreeMap<PathBuf, Loaded>>,
    /// The identities and names of the modules that are being run, outermost first.
    loading: RefCell<Vec<(PathBuf, String)>>,
    /// The states of the code that is waiting for a module's function to return.
    callers: RefCell<Vec<GlobalRuntimeState>>,
    /// Modules from files that an earlier input imported, whose closures may still be held.
    retired: RefCell<Vec<Rc<Module>>>,
    /// The state of each file that a named function has left, by the number in its alias.
    homes: RefCell<Vec<GlobalRuntimeState>>,
}

impl Modules {
    pub fn new(environment: Rc<Environment>) -> Self {
        let (loaded, loading, callers, retired, homes) = Default::default();
        Self(Rc::new(State { environment, loaded, loading, callers, retired, homes }))
    }

    /// Prepares for a new input: a module that is imported again is read again.
    pub fn reset(&self) {
        let loaded = self.0.loaded.take().into_values();
        self.0.retired.borrow_mut().extend(loaded.map(|module| module.functions));
        self.0.loading.take();
        self.0.callers.take();
    }

    /// Calls a closure or a named function from outside its own file.
    pub fn call_foreign(
        &self,
        context: &EvalContext,
        name: &str,
        is_method: bool,
        arguments: &mut [&mut Dynamic],
    ) -> Option<RhaiResult> {
        if let Some((name, home)) = alias::split(name) {
            let home = self.0.homes.borrow().get(home)?.clone();
            let caller = context.global_runtime_state();
            let result = self.enter(context.engine(), caller, home, name, is_method, arguments);
            // Rhai tries other arguments only after its own report that the alias is missing.
            let is_missing = matches!(
                result.as_ref().map_err(|failure| &**failure),
                Err(EvalAltResult::ErrorFunctionNotFound(call, _)) if call.starts_with(name)
            );
            return (!is_missing).then_some(result);
        }
        name.starts_with("anon$").then_some(())?;
        let count = arguments.len() - usize::from(is_method);
        let defines = |module: &Rc<Module>| module.get_script_fn(name, count).is_some();
        let caller = self.0.callers.borrow().iter().rfind(|s| s.lib.iter().any(defines)).cloned();
        let home = caller.or_else(|| {
            let (loaded, retired) = (self.0.loaded.borrow(), self.0.retired.borrow());
            let mut modules = loaded.values().map(|module| &module.functions).chain(&*retired);
            let module = modules.find(|module| defines(module))?;
            Some(state_of(context.engine(), module))
        })?;
        let caller = context.global_runtime_state();
        Some(self.enter(context.engine(), caller, home, name, is_method, arguments))
    }

    fn enter(
        &self,
        engine: &Engine,
        caller: &GlobalRuntimeState,
        mut home: GlobalRuntimeState,
        name: &str,
        is_method: bool,
        arguments: &mut [&mut Dynamic],
    ) -> RhaiResult {
        home.level = caller.level;
        self.0.callers.borrow_mut().push(caller.clone());
        let (mut caches, mut scope) = (Caches::new(), Scope::new());
        let result = EvalContext::new(engine, &mut home, &mut caches, &mut scope, None)
            .call_fn_raw(name, true, is_method, arguments);
        self.0.callers.borrow_mut().pop();
        result
    }

    /// Ties the functions that a value holds by name to the file that it is leaving, where Rhai
    /// would look the name up in the file that calls them.
    fn bind(&self, value: &mut Dynamic, home: &GlobalRuntimeState) {
        if value.is_shared() {
            return;
        }
        if let Ok(mut items) = value.as_array_mut() {
            return items.iter_mut().for_each(|item| self.bind(item, home));
        }
        if let Ok(mut map) = value.as_map_mut() {
            return map.values_mut().for_each(|item| self.bind(item, home));
        }
        let Some(mut function) = value.write_lock::<FnPtr>() else { return };
        function.iter_curry_mut().for_each(|item| self.bind(item, home));
        if function.is_anonymous() || alias::split(function.fn_name()).is_some() {
            return;
        }
        if let Ok(mut bound) = FnPtr::new(alias::new(function.fn_name(), self.number_of(home))) {
            bound.set_curry(function.curry().to_vec());
            *function = bound;
        }
    }

    /// Keeps one state for each file, the latest, since a file may import more as it goes.
    fn number_of(&self, home: &GlobalRuntimeState) -> usize {
        let file = |state: &GlobalRuntimeState| state.lib.first().map(Rc::as_ptr);
        let mut homes = self.0.homes.borrow_mut();
        let number =
            homes.iter().position(|known| file(known) == file(home)).unwrap_or(homes.len());
        match homes.get_mut(number) {
            Some(known) => *known = home.clone(),
            None => homes.push(home.clone()),
        }
        number
    }

    fn find(&self, path: &str, position: Position) -> Result<Source> {
        let stem = path.strip_suffix(".rhai").unwrap_or(path);
        let built_in = |name: &str, text| Source::new(&format!("{name}.rhai"), text);
        if let Some(name) = stem.strip_prefix("std/") {
            return standard_text(name).map(|text| built_in(stem, text)).ok_or_else(|| {
                let known: Vec<_> = standard_modules().map(|m| format!("std/{}", m.0)).collect();
                let help = text::choices(stem, "standard modules", &known);
                error!("there is no module `{stem}`"; "{help}")
            });
        }
        let sources = self.0.environment.sources.borrow();
        let folder = sources.containing(position).and_then(Source::folder);
        let name = home::expand(format!("{stem}.rhai"))?;
        let file = folder.unwrap_or(Path::new("")).join(&name);
        if let Some(file) = [&file, &name].into_iter().find(|file| file.is_file()) {
            return Source::read(file);
        }
        let importer = sources.containing(position).map_or("", |source| &source.name);
        let beside = Path::new(importer).with_file_name(stem);
        let shared =
            example_modules().find(|module| module.0 == stem || Path::new(module.0) == beside);
        shared.map(|(name, text)| built_in(name, text)).ok_or_else(|| {
            let help = match standard_modules().any(|module| module.0 == stem) {
                true => format!("did you mean \"std/{stem}\"?"),
                false => "a module's path is relative to the file that imports it".to_owned(),
            };
            error!(
                "there is no module `{path}`: the file `{}` does not exist", file.display();
                "{help}"
            )
        })
    }

    fn load(&self, engine: &Engine, source: Source) -> RhaiResult<Loaded> {
        let source = Rc::new(source);
        if source.path.is_some() {
            diagnosis::warn_of_pitfalls(&source);
        }
        let text = self.0.environment.sources.borrow_mut().add(source);
        let ast = engine.compile(text)?;
        let mut state = engine.new_global_runtime_state();
        let functions = Module::eval_ast_as_new_raw(engine, &mut Scope::new(), &mut state, &ast)?;
        let functions = Rc::new(functions);
        let mut facade = Module::new();
        for (name, value) in functions.iter_var() {
            facade.set_var(name, value.clone());
        }
        for (name, module) in functions.iter_sub_modules() {
            facade.set_sub_module(name, module.clone());
        }
        for definition in ast.iter_functions().filter(|f| f.access.is_public()) {
            let types = vec![TypeId::of::<Dynamic>(); definition.params.len()];
            FuncRegistration::new(definition.name)
                .with_params_info(&definition.params)
                .set_into_module_raw(&mut facade, types, self.doorway(&functions));
        }
        facade.build_index();
        Ok(Loaded { functions, facade: Rc::new(facade) })
    }

    /// A native function that passes its call on to the function of the same name in `module`.
    fn doorway(&self, module: &Rc<Module>) -> RhaiFunc {
        let (state, module) = (Rc::downgrade(&self.0), module.clone());
        let func = move |context: Option<NativeCallContext>, arguments: &mut [&mut Dynamic]| {
            let (Some(context), Some(state)) = (context, state.upgrade()) else {
                return Err(UNLOADED.into());
            };
            let (engine, caller) = (context.engine(), context.global_runtime_state());
            let (modules, home) = (Self(state), state_of(engine, &module));
            let mut values: Vec<Dynamic> =
                arguments.iter().map(|value| (**value).clone()).collect();
            values.iter_mut().for_each(|value| modules.bind(value, caller));
            let arguments = &mut values.iter_mut().collect::<Vec<_>>();
            let mut result =
                modules.enter(engine, caller, home.clone(), context.fn_name(), false, arguments);
            result.iter_mut().for_each(|value| modules.bind(value, &home));
            result.map_err(|mut failure| {
                failure.set_position(context.call_position());
                failure
            })
        };
        RhaiFunc::Method {
            func: Rc::new(func),
            has_context: true,
            is_pure: true,
            is_volatile: true,
        }
    }
}

fn state_of(engine: &Engine, module: &Rc<Module>) -> GlobalRuntimeState {
    let mut state = engine.new_global_runtime_state();
    state.lib.push(module.clone());
    state
}

impl ModuleResolver for Modules {
    fn resolve(
        &self,
        engine: &Engine,
        _importer: Option<&str>,
        path: &str,
        position: Position,
    ) -> RhaiResult<Rc<Module>> {
        let refuse = |error| {
            let mut failure = raise(error);
            failure.set_position(position);
            failure
        };
        let source = self.find(path, position).map_err(refuse)?;
        let real_path = source.path.as_ref().and_then(|path| path.canonicalize().ok());
        let identity = real_path.unwrap_or_else(|| source.name.clone().into());
        if let Some(module) = self.0.loaded.borrow().get(&identity) {
            return Ok(module.facade.clone());
        }
        let loading = self.0.loading.borrow().clone();
        if let Some(first) = loading.iter().position(|module| module.0 == identity) {
            let cycle = loading[first..].iter().map(|module| &*module.1).chain([&*source.name]);
            return Err(refuse(error!(
                "modules import each other in a circle: {}", cycle.collect::<Vec<_>>().join(" → ");
                "move what they share to a module of its own"
            )));
        }
        self.0.loading.borrow_mut().push((identity.clone(), source.name.clone()));
        let module = self.load(engine, source);
        self.0.loading.borrow_mut().pop();
        let module =
            module.map_err(|inner| EvalAltResult::ErrorInModule(path.into(), inner, position))?;
        let facade = module.facade.clone();
        self.0.loaded.borrow_mut().insert(identity, module);
        Ok(facade)
    }
}
