//! Sorting of arrays. Rhai's own takes a real result of a comparison, or an error in it, for a tie.

use std::cmp::Ordering::Less;

use rhai::{Array, Dynamic, Engine, FnPtr, NativeCallContext};

use super::convert::mismatch;
use super::failure::{RhaiResult, raise};
use super::number::Number;
use super::stock::mutator;

pub fn install(engine: &mut Engine) {
    for name in ["sort", "sort_by"] {
        mutator(name).register_into_engine(
            engine,
            |context: NativeCallContext, items: &mut Array, compare: FnPtr| {
                ordered(&context, items, &compare).map(|sorted| *items = sorted)
            },
        );
    }
    for name in ["order", "order_by"] {
        engine.register_fn(name, |context: NativeCallContext, items: Array, compare: FnPtr| {
            ordered(&context, &items, &compare)
        });
    }
    mutator("dedup").register_into_engine(engine, dedup);
}

/// Sorts numbers of both kinds, where Rhai sorts only items of one type.
pub fn sort_mixed_numbers(name: &str, array: &mut Dynamic) -> Option<Dynamic> {
    (name.starts_with("order") || !array.is_read_only()).then_some(())?;
    let mut items = array.write_lock::<Array>()?;
    items.iter().all(|item| Number::of(item).is_some()).then_some(())?;
    let precedes = |a: &Dynamic, b: &Dynamic| {
        let (a, b) = if name.ends_with("_desc") { (b, a) } else { (a, b) };
        Ok(Number::of(a).zip(Number::of(b)).and_then(|(a, b)| a.compare(b)) == Some(Less))
    };
    let sorted = merge_sort(&items, &precedes).ok()?;
    if name.starts_with("order") {
        return Some(sorted.into());
    }
    *items = sorted;
    Some(Dynamic::UNIT)
}

fn ordered(context: &NativeCallContext, items: &[Dynamic], compare: &FnPtr) -> RhaiResult<Array> {
    merge_sort(items, &|a, b| {
        let verdict = compare.call_raw(context, None, [a.clone(), b.clone()])?;
        let precedes =
            verdict.as_bool().ok().or(Number::of(&verdict).map(|sign| sign.real() < 0.0));
        precedes.ok_or_else(|| {
            raise(mismatch("a number, true or false", &verdict).within("the comparison"))
        })
    })
}

/// Stable. Unlike the standard library's, it stops at a failure and bears an inconsistent order.
fn merge_sort(
    items: &[Dynamic],
    precedes: &dyn Fn(&Dynamic, &Dynamic) -> RhaiResult<bool>,
) -> RhaiResult<Array> {
    if items.len() < 2 {
        return Ok(items.to_vec());
    }
    let (left, right) = items.split_at(items.len() / 2);
    let mut left = merge_sort(left, precedes)?.into_iter().peekable();
    let mut right = merge_sort(right, precedes)?.into_iter().peekable();
    let mut merged = Array::with_capacity(items.len());
    while let (Some(a), Some(b)) = (left.peek(), right.peek()) {
        merged.extend(if precedes(b, a)? { right.next() } else { left.next() });
    }
    merged.extend(left.chain(right));
    Ok(merged)
}

fn dedup(context: NativeCallContext, items: &mut Array, are_alike: FnPtr) -> RhaiResult<()> {
    let mut kept: Array = items.first().cloned().into_iter().collect();
    for item in items.iter().skip(1) {
        let verdict =
            are_alike.call_raw(&context, None, [kept[kept.len() - 1].clone(), item.clone()])?;
        if !verdict
            .as_bool()
            .map_err(|_| raise(mismatch("true or false", &verdict).within("the comparison")))?
        {
            kept.push(item.clone());
        }
    }
    *items = kept;
    Ok(())
}
