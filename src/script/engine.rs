//! Sets up a Rhai engine to speak Seam's language.

use std::any::TypeId;
use std::rc::Rc;

use rhai::{
    Array, Dynamic, Engine, EvalAltResult, LexError, Map, NativeCallContext, OptimizationLevel,
    Position, Token,
};

use super::call::Call;
use super::convert::{FromScript, IntoScript};
use super::environment::Environment;
use super::failure::raise;
use super::modules::Modules;
use super::number::Number;
use super::operators::{self, number_types};
use super::registry::{Function, registry};
use super::rewrite::{INDEX_FUNCTION, SUBJECT_FUNCTION};
use super::signature::{Notation, Signature};
use super::value::{show, show_quoted, type_name};
use super::{alias, stock};
use crate::base::{error, monitor};
use crate::form::Expr;
use crate::space::Field;

/// The stack that a thread needs to run scripts up to the limits below.
pub const STACK_BYTES: usize = 256 << 20;
pub const MOST_NESTED_CALLS: usize = 2_000;
/// Rhai counts each operator of a long sum as a level, and each bracket as about two.
pub const DEEPEST_EXPRESSION: usize = 4_000;
/// The reason for stopping a script whose calls and brackets together fill most of the stack.
pub const OUT_OF_STACK: &str = "out of stack";

/// Words that Rhai reserves without giving them a meaning.
const FREED_WORDS: &[&str] = &[
    "case",
    "default",
    "go",
    "is",
    "match",
    "module",
    "new",
    "package",
    "protected",
    "public",
    "shared",
    "spawn",
    "static",
    "super",
    "sync",
    "thread",
    "use",
    "void",
    "with",
    "yield",
];

pub fn build(environment: &Rc<Environment>, modules: &Modules) -> Engine {
    let mut engine = stock::engine();
    // The optimiser would fold constants by Rhai's arithmetic, and `eval` would skip the rewrite.
    engine.set_optimization_level(OptimizationLevel::None).disable_symbol("eval");
    set_limits(&mut engine);
    engine.set_module_resolver(modules.clone());
    install_hooks(&mut engine, modules.clone());
    install_printing(&mut engine);
    operators::install(&mut engine);
    alias::install(&mut engine);
    engine.register_raw_fn(INDEX_FUNCTION, [TypeId::of::<Dynamic>()], |_, index| {
        if !index[0].is_float() {
            return Ok(index[0].clone());
        }
        let whole = i64::from_script(index[0]).map_err(|error| raise(error.within("the index")))?;
        Ok(Dynamic::from_int(whole))
    });
    engine.register_fn(SUBJECT_FUNCTION, |subject: Dynamic| {
        if subject.is::<Expr>() || subject.is::<Field>() {
            return Err(raise(error!(
                "`switch` decides once, not at each point";
                "choose by position with `select` or `piecewise`"
            )));
        }
        Ok(with_canonical_numbers(subject))
    });
    for known in &registry().types {
        engine.register_type_with_name_raw(known.rust_name, known.name);
    }
    for function in &registry().functions {
        // Of two signatures that take as many arguments, the earlier names them in messages.
        for signature in function.signatures.iter().rev() {
            install_function(&mut engine, function, signature, environment);
        }
    }
    engine
}

fn with_canonical_numbers(value: Dynamic) -> Dynamic {
    let mut value = value.flatten();
    let convert = |item: &mut Dynamic| *item = with_canonical_numbers(item.take());
    if let Ok(mut items) = value.as_array_mut() {
        items.iter_mut().for_each(convert);
    }
    if let Ok(mut map) = value.as_map_mut() {
        map.values_mut().for_each(convert);
    }
    Number::of(&value).map_or(value, |number| number.canonical().into_script())
}

fn set_limits(engine: &mut Engine) {
    fn stack_position() -> usize {
        let marker = 0u8;
        std::ptr::from_ref(std::hint::black_box(&marker)).addr()
    }
    let base = stack_position();
    engine.set_max_call_levels(MOST_NESTED_CALLS);
    engine.set_max_expr_depths(DEEPEST_EXPRESSION, DEEPEST_EXPRESSION);
    engine.on_progress(move |_| match monitor::check_interrupt() {
        Ok(()) => (stack_position().abs_diff(base) > STACK_BYTES / 2).then(|| OUT_OF_STACK.into()),
        Err(_) => Some(Dynamic::UNIT),
    });
}

#[expect(deprecated, reason = "Rhai marks these hooks as deprecated to say that they may change")]
fn install_hooks(engine: &mut Engine, modules: Modules) {
    // Rhai calls this after any failure of a native function, not only a missing one.
    engine.on_missing_function(move |name, arguments, is_method, mut context| {
        if registry().signatures().any(|signature| signature.name == name) {
            return Ok(None);
        }
        match modules.call_foreign(&context, name, is_method, arguments) {
            Some(result) => result.map(Some),
            None => Ok(stock::retry_with_other_numbers(&mut context, name, arguments)),
        }
    });
    engine.on_parse_token(|token, _, _| match token {
        Token::XOr => Token::PowerOf,
        Token::XOrAssign => Token::PowerOfAssign,
        Token::Reserved(word) if FREED_WORDS.contains(&word.as_str()) => Token::Identifier(word),
        Token::FloatConstant(number) if !number.0.is_finite() => Token::LexError(
            LexError::Runtime("this number is too large: the limit is 1.8e308".into()).into(),
        ),
        other => other,
    });
    // Closures cannot capture the constants of a Rhai module, so names are resolved here instead.
    let constants = registry().constants.iter().map(|constant| (constant.name, (constant.value)()));
    let constants: Vec<_> = constants.collect();
    engine.on_var(move |name, slot, context| {
        let constant = constants.iter().find(|constant| slot == 0 && constant.0 == name);
        Ok(constant.filter(|_| !context.scope().contains(name)).map(|constant| constant.1.clone()))
    });
}

fn install_printing(engine: &mut Engine) {
    let native = [TypeId::of::<f64>(), TypeId::of::<Array>(), TypeId::of::<Map>()];
    let any = [TypeId::of::<Dynamic>()];
    for types in native.iter().map(std::slice::from_ref).chain([&any[..]]) {
        for name in ["print", "to_string"] {
            engine.register_raw_fn(name, types, |_, value| Ok(Dynamic::from(show(value[0]))));
        }
        for name in ["debug", "to_debug"] {
            engine
                .register_raw_fn(name, types, |_, value| Ok(Dynamic::from(show_quoted(value[0]))));
        }
    }
    engine.on_debug(|text, _, _| monitor::note(text.to_owned()));
}

fn install_function(
    engine: &mut Engine,
    function: &'static Function,
    signature: &'static Signature,
    environment: &Rc<Environment>,
) {
    let name = match signature.notation {
        Notation::Function | Notation::Method => signature.name.to_owned(),
        Notation::Property if signature.counts().contains(&2) => {
            return install_setter(engine, function, signature, environment.clone());
        }
        Notation::Property => format!("get${}", signature.name),
        Notation::Index => "index$get$".to_owned(),
    };
    let receiver = registry().types.iter().find(|known| Some(known.name) == signature.receiver());
    for count in signature.counts() {
        let mut types = vec![TypeId::of::<Dynamic>(); count];
        let mut variants = Vec::new();
        match receiver {
            Some(receiver) => types[0] = receiver.id,
            // Rhai prefers exact types, so its own `log` and `round` must be replaced type by type.
            None if function.topic == "mathematics" => {
                let numbers = |bits: usize| (0..count).map(move |i| number_types()[bits >> i & 1]);
                variants.extend((0..1 << count).map(|bits| numbers(bits).collect()));
            }
            None => {}
        }
        for types in variants.into_iter().chain([types]) {
            let environment = environment.clone();
            engine.register_raw_fn(&name, types, move |context, arguments| {
                if signature.notation == Notation::Index && arguments[1].is_string() {
                    // Rhai tries an unknown property as an index, and takes this error as a refusal.
                    let types = format!("{} [string]", type_name(arguments[0]));
                    return Err(EvalAltResult::ErrorIndexingType(types, Position::NONE).into());
                }
                if is_meant_for_script(&context, function, arguments.len(), &environment) {
                    let name = signature.name.to_owned();
                    return Err(EvalAltResult::ErrorFunctionNotFound(name, Position::NONE).into());
                }
                Call::run(function.binding, signature, arguments, &context, &environment)
            });
        }
    }
}

/// Only fields have setters. Rhai calls one after any method of the property, as in `u.values.len()`,
/// so it must count as pure to serve a `const` too.
fn install_setter(
    engine: &mut Engine,
    function: &'static Function,
    signature: &'static Signature,
    environment: Rc<Environment>,
) {
    let set = move |context: NativeCallContext, field: &mut Field, mut value: Dynamic| {
        let mut receiver = Dynamic::from(field.clone());
        let arguments = [&mut receiver, &mut value];
        Call::run(function.binding, signature, &arguments, &context, &environment)
    };
    let registration = rhai::FuncRegistration::new(format!("set${}", signature.name));
    registration.with_purity(true).register_into_engine(engine, set);
}

/// Whether a built-in function was reached through the name of the script's own, as in `items.map(avg)`.
/// Rhai first tries the item as `this`, which only the built-in one takes for an argument; once that is
/// refused, it passes the item, and then its index too. A method call that is written out stands.
fn is_meant_for_script(
    context: &NativeCallContext,
    function: &Function,
    count: usize,
    environment: &Environment,
) -> bool {
    let name = context.fn_name();
    let defines =
        |count| context.iter_namespaces().any(|own| own.get_script_fn(name, count).is_some());
    let is_written = || {
        let place = environment.sources.borrow().locate(context.call_position());
        place.is_none_or(|place| place.source.text[place.offset..].starts_with(name))
    };
    // A script's `round(x, digits)` is an addition to `round(x)`, and takes no index.
    (defines(count) || function.topic != "mathematics" && defines(count + 1)) && !is_written()
}
