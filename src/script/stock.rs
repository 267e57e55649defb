//! Brings Rhai's own functions under Seam's rules: either kind of number serves, and nothing asks
//! for more memory than there is.

use rhai::packages::{
    BasicArrayPackage, BasicMapPackage, BasicMathPackage, BasicTimePackage, CorePackage,
    LogicPackage, MoreStringPackage, Package,
};
use rhai::{Array, Dynamic, Engine, EvalContext, ImmutableString};

use super::failure::{RhaiResult, raise};
use super::number::Number;
use crate::base::memory;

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
    engine.register_fn("pad", |items: &mut Array, length: i64, item: Dynamic| -> RhaiResult<()> {
        items.resize(items.len().max(affordable(length)?), item);
        Ok(())
    });
    engine.register_fn("pad", pad_text);
    engine.register_fn("pad", |text: &mut ImmutableString, length: i64, filling: char| {
        pad_text(text, length, &filling.to_string())
    });
    engine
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
    if name.starts_with("sort") || name.starts_with("order") {
        make_items_real(arguments.first_mut()?)?;
        return context.call_native_fn_raw(name, true, arguments).ok();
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

/// Rhai sorts only items of one type.
fn make_items_real(array: &mut Dynamic) -> Option<()> {
    let mut items = array.write_lock::<Array>()?;
    let reals = items.iter().map(|item| Some(Dynamic::from_float(Number::of(item)?.real())));
    *items = reals.collect::<Option<_>>()?;
    Some(())
}
