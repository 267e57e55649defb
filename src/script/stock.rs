//! Brings Rhai's own functions under Seam's rules: either kind of number serves, every number is
//! finite, and no one step asks for more memory than there is.

use std::time::{Duration, Instant};

use rhai::packages::{
    BasicArrayPackage, BasicMapPackage, BasicMathPackage, BasicTimePackage, CorePackage,
    LogicPackage, MoreStringPackage, Package,
};
use rhai::{Array, Dynamic, Engine, EvalContext, FuncRegistration, ImmutableString};

use super::convert::IntoScript;
use super::failure::{RhaiResult, raise};
use super::number::{Number, finite};
use super::operators::number_types;
use super::sorting;
use crate::base::{Result, ensure, error, memory, monitor};

/// Rhai with its standard packages, less those for bytes and bits.
pub fn engine() -> Engine {
    let mut engine = Engine::new_raw();
    CorePackage::new().register_into_engine(&mut engine);
    LogicPackage::new().register_into_engine(&mut engine);
    BasicMathPackage::new().register_into_engine(&mut engine);
    BasicArrayPackage::new().register_into_engine(&mut engine);
    BasicMapPackage::new().register_into_engine(&mut engine);
    BasicTimePackage::new().register_into_engine(&mut engine);
    MoreStringPackage::new().register_into_engine(&mut engine);
    guard_growth(&mut engine);
    guard_numbers(&mut engine);
    sorting::install(&mut engine);
    engine.register_fn("sleep", sleep);
    engine.register_fn("sleep", |seconds: i64| sleep(seconds as f64));
    engine
}

/// Registers a function that changes its first argument, which Rhai then refuses for a constant.
pub fn mutator(name: &str) -> FuncRegistration {
    FuncRegistration::new(name).with_purity(false)
}

fn guard_growth(engine: &mut Engine) {
    mutator("pad").register_into_engine(engine, pad);
    mutator("pad").register_into_engine(engine, pad_text);
    mutator("pad").register_into_engine(
        engine,
        |text: &mut ImmutableString, length: i64, filling: char| {
            pad_text(text, length, &filling.to_string())
        },
    );
    for name in ["+=", "append"] {
        mutator(name).register_into_engine(engine, append);
        mutator(name).register_into_engine(engine, append_text);
    }
    engine.register_fn("+", |mut text: ImmutableString, more: ImmutableString| {
        append_text(&mut text, more).map(|()| text)
    });
}

/// Joining can double a size at each step, which would fill the memory before Ctrl-C is pressed.
pub fn append(items: &mut Array, more: Array) -> RhaiResult<()> {
    ensure_room(size_of_val(&more[..]), "array")?;
    items.extend(more);
    Ok(())
}

fn append_text(text: &mut ImmutableString, more: ImmutableString) -> RhaiResult<()> {
    ensure_room(more.len(), "string")?;
    *text += more;
    Ok(())
}

/// Leaves room for the result, its growth, and the copy that the next use makes of it.
fn ensure_room(added: usize, what: &str) -> RhaiResult<()> {
    memory::ensure_fits(8.0 * added as f64, format_args!("the joined {what}")).map_err(raise)
}

fn guard_numbers(engine: &mut Engine) {
    for (name, convert) in
        [("to_degrees", f64::to_degrees as fn(f64) -> f64), ("to_radians", f64::to_radians)]
    {
        engine.register_fn(name, move |angle: f64| {
            finite(convert(angle), || format!("{name}({})", Number::Real(angle))).map_err(raise)
        });
    }
    engine.register_fn("parse_float", |text: &str| {
        let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| {
            raise(error!("\"{text}\" is not a finite number"; "write it like 1.5 or 2e-3"))
        })
    });
    for types in (0..8).map(|bits| [0, 1, 2].map(|k| number_types()[bits >> k & 1])) {
        engine.register_raw_fn("range", types, |_, arguments| {
            let numbers = [0, 1, 2].map(|k| Number::of(arguments[k]).unwrap_or(Number::Integer(0)));
            stepped_range(numbers).map_err(raise)
        });
    }
}

/// Rhai adds the step again and again, so that `range(0, 1, 0.1)` would have eleven items.
fn stepped_range([from, to, step]: [Number; 3]) -> Result<Array> {
    ensure!(
        step.real() != 0.0,
        "the step of a range is 0";
        "give it a step, negative to count down"
    );
    let steps = to.minus(from)?.over(step)?.real();
    let round_off = 4.0 * f64::EPSILON * (from.real().abs() + to.real().abs()) / step.real().abs();
    let count = (steps - round_off.min(1e-6)).ceil().max(0.0);
    memory::ensure_fits(count * size_of::<Dynamic>() as f64, "the range")?;
    let item = |k: i64| Ok(from.plus(step.times(Number::Integer(k))?)?.into_script());
    (0..count as i64).map(item).collect()
}

/// Rhai's own ignores Ctrl-C.
fn sleep(seconds: f64) -> RhaiResult<()> {
    let start = Instant::now();
    while start.elapsed().as_secs_f64() < seconds {
        monitor::check_interrupt().map_err(raise)?;
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok(())
}

fn pad(items: &mut Array, length: i64, item: Dynamic) -> RhaiResult<()> {
    items.resize(items.len().max(affordable(length)?), item);
    Ok(())
}

fn pad_text(text: &mut ImmutableString, length: i64, filling: &str) -> RhaiResult<()> {
    let missing = affordable(length)?.saturating_sub(text.chars().count());
    *text += filling.chars().cycle().take(missing).collect::<String>();
    Ok(())
}

fn affordable(length: i64) -> RhaiResult<usize> {
    let bytes = length as f64 * size_of::<Dynamic>() as f64;
    memory::ensure_fits(bytes, format_args!("padding to a length of {length}")).map_err(raise)?;
    Ok(length.try_into().unwrap_or(0))
}

/// After a call has failed, tries it with whole reals as integers, then with integers as reals.
pub fn retry_with_other_numbers(
    context: &mut EvalContext,
    name: &str,
    arguments: &mut [&mut Dynamic],
) -> Option<Dynamic> {
    // The failure may have been the closure's, which must not run twice.
    if arguments.iter().any(|argument| argument.is_fnptr()) {
        return None;
    }
    if let ("sort" | "sort_desc" | "order" | "order_desc", [array]) = (name, &mut *arguments) {
        return sorting::sort_mixed_numbers(name, array);
    }
    let as_integer = |number: Number| number.whole().map(Dynamic::from_int);
    let as_real = |number: Number| Some(Dynamic::from_float(number.real()));
    [as_integer, as_real].into_iter().find_map(|convert: fn(Number) -> Option<Dynamic>| {
        let converted = arguments.iter().map(|argument| Number::of(argument).and_then(convert));
        let mut converted: Vec<_> = converted.collect();
        let differs = |(new, old): (&Option<Dynamic>, &&mut Dynamic)| {
            new.as_ref().is_some_and(|new| new.is_int() != old.is_int())
        };
        converted.iter().zip(&*arguments).any(differs).then_some(())?;
        let pairs = converted.iter_mut().zip(arguments.iter_mut());
        let mut mixed: Vec<_> = pairs.map(|(new, old)| new.as_mut().unwrap_or(old)).collect();
        context.call_native_fn_raw(name, true, &mut mixed).ok()
    })
}
