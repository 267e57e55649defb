//! Options from the command line, and the checks that a study makes of itself.

use super::{sweep, tables};
use crate::base::{bail, ensure, text};
use crate::script::convert::is_range;
use crate::script::number::Number;
use crate::script::prelude::*;
use crate::script::setting;

/// The tolerance of `assert_close` when it is given none.
const RELATIVE_TOLERANCE: f64 = 1e-9;

pub fn register(registry: &mut Registry) {
    registry.topic("studies", include_str!("../manual/studies.md"));
    registry.function("option(name: string, default)", option);
    tables::register(registry);
    sweep::register(registry);
    registry.function("assert(condition: boolean, message?: string)", assert);
    registry.function("assert_close(actual, expected, options?: map)", assert_close);
}

fn option(call: &Call) -> Result<Dynamic> {
    let (name, default): (String, Dynamic) = (call.get(0)?, call.get(1)?);
    let environment = call.environment();
    environment.options_read.borrow_mut().insert(name.clone());
    match environment.settings.options.iter().rfind(|option| option.0 == name) {
        None => Ok(default),
        Some((_, text)) => setting::parse_like(&default, text).map_err(|error| {
            environment.option_refused.set(true);
            error.within(format!("`--set {name}={text}`"))
        }),
    }
}

fn assert(call: &Call) -> Result<Dynamic> {
    match (call.get(0)?, call.optional::<String>(1)?) {
        (true, _) => give(()),
        (false, Some(message)) => bail!("assertion failed: {message}"),
        (false, None) => bail!("assertion failed"),
    }
}

fn assert_close(call: &Call) -> Result<Dynamic> {
    let options = call.options(2, &["rel", "abs"])?;
    let (relative, absolute) = match (options.get::<f64>("rel")?, options.get::<f64>("abs")?) {
        (None, None) => (RELATIVE_TOLERANCE, 0.0),
        (relative, absolute) => (relative.unwrap_or(0.0), absolute.unwrap_or(0.0)),
    };
    ensure!(relative >= 0.0 && absolute >= 0.0, "a tolerance cannot be negative");
    let (actual, expected) = (call.get::<Numbers>(0)?, call.get::<Numbers>(1)?);
    let [shown_actual, shown_expected] = [0, 1].map(|index| show(&call.arguments()[index]));
    ensure!(
        actual.lengths == expected.lengths,
        "assertion failed: {shown_actual} and {shown_expected} have different shapes"
    );
    let size = expected.values.iter().fold(0.0, |size, value| value.abs().max(size));
    let differences = actual.values.iter().zip(&expected.values).map(|(a, b)| (a - b).abs());
    let (difference, allowed) = (differences.fold(0.0, f64::max), absolute.max(relative * size));
    let advice = match size == 0.0 && absolute == 0.0 {
        true => "; a comparison with zero needs an absolute tolerance, such as #{abs: 1e-12}",
        false => "",
    };
    ensure!(
        difference <= allowed,
        "assertion failed: {shown_actual} is not close to {shown_expected}";
        "they differ by {}, and {} is allowed{advice}",
        text::rounded(difference, 3), text::rounded(allowed, 3)
    );
    give(())
}

/// A number or nested arrays of numbers, flattened.
struct Numbers {
    values: Vec<f64>,
    /// The length of each array, in the order of their opening brackets.
    lengths: Vec<usize>,
}

impl FromScript for Numbers {
    fn from_script(value: &Dynamic) -> Result<Self> {
        if !value.is_array() && !is_range(value) {
            return Ok(Self { values: vec![Number::from_script(value)?.real()], lengths: vec![] });
        }
        let items = Vec::<Self>::from_script(value)?;
        let mut all = Self { values: Vec::new(), lengths: vec![items.len()] };
        for item in items {
            all.values.extend(item.values);
            all.lengths.extend(item.lengths);
        }
        Ok(all)
    }
}
