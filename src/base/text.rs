//! Numbers, lists and near misses as messages show them.

use std::fmt::Display;

/// The shortest text that reads back as `value`, in scientific notation when very small or large.
pub fn real(value: f64) -> String {
    if value == 0.0 || !value.is_finite() || (1e-4..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `value` to `digits` significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    real(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

/// A coordinate, with the digits that tell it from its neighbours: all those of a number that was
/// typed, and otherwise six, or more where it is large or would pass for a round number.
pub fn coordinate(value: f64) -> String {
    let usual = 6 + value.abs().log10().clamp(0.0, 6.0) as usize;
    let to = |digits: usize| rounded(value + 0.0, digits);
    // Beyond these digits lies the round-off of mesh generators.
    let finest = (usual + 5).min(15);
    if to(finest - 1) == to(15) {
        return to(15);
    }
    to((usual..finest).find(|&digits| to(digits) != to(digits - 3)).unwrap_or(finest))
}

/// A point such as `(0.5, 0.25)`.
pub fn point(coordinates: &[f64]) -> String {
    let size = coordinates.iter().fold(0.0f64, |size, x| size.max(x.abs()));
    let tidy = |&x: &f64| coordinate(if x.abs() < 1e-13 * size { 0.0 } else { x });
    format!("({})", coordinates.iter().map(tidy).collect::<Vec<_>>().join(", "))
}

/// `1 cell`, `2 cells`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `` `a`, `b` and `c` ``, cut short when there are very many.
pub fn names(names: impl IntoIterator<Item = impl Display>) -> String {
    const SHOWN: usize = 16;
    let mut items: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if items.len() > SHOWN + 1 {
        let rest = items.len() - SHOWN;
        items.truncate(SHOWN);
        items.push(format!("{rest} more"));
    }
    match items.split_last() {
        None => "none".to_owned(),
        Some((last, [])) => last.clone(),
        Some((last, first)) => format!("{} and {last}", first.join(", ")),
    }
}

/// The candidate that `wrong` was most likely meant to be.
pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong = wrong.to_lowercase();
    let allowed = wrong.chars().count().div_ceil(3).min(wrong.chars().count().saturating_sub(1));
    candidates
        .into_iter()
        .map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, name)| name)
}

/// Advice after an unknown name: the near miss if there is one, and the `kinds` that exist.
pub fn choices(wrong: &str, kinds: &str, known: &[impl AsRef<str>]) -> String {
    let known = || known.iter().map(AsRef::as_ref);
    match nearest(wrong, known()) {
        Some(name) => format!("did you mean `{name}`? The {kinds} are {}", names(known())),
        None if known().next().is_none() => format!("there are no {kinds}"),
        None => format!("the {kinds} are {}", names(known())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coordinates_keep_the_digits_that_matter() {
        for (value, text) in [
            (1.0 / 3.0, "0.333333"),
            (0.1 + 0.2, "0.3"),
            (0.499_999_999_998_692_1, "0.5"),
            (1.000_000_1, "1.0000001"),
            (1.0 + 1e-7 / 3.0, "1.00000003"),
            (500_001.25, "500001.25"),
            (-5.4e6 - 1.0 / 3.0, "-5400000.33333"),
            (2e-9 / 3.0, "6.66667e-10"),
            (f64::INFINITY, "inf"),
        ] {
            assert_eq!(coordinate(value), text);
        }
    }
}
