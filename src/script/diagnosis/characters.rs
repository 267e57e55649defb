//! Characters that arrive with text pasted from papers, word processors and web pages.

use crate::base::{Error, error};

/// Groups of characters, what they are called, and what to do about them.
const LOOKALIKES: &[(&str, &str, &str)] = &[
    ("“”„«»″", "a curly quotation mark", "type a straight `\"`"),
    ("‘’‚′´", "a curly apostrophe", "put text in straight double quotes, `\"…\"`"),
    ("−", "a Unicode minus sign", "type `-`"),
    ("‐‑‒–—", "a dash", "type `-`"),
    ("×·⋅∗", "a multiplication sign", "type `*`"),
    ("÷⁄∕", "a division sign", "type `/`"),
    ("≤", "a less-or-equal sign", "type `<=`"),
    ("≥", "a greater-or-equal sign", "type `>=`"),
    ("≠", "a not-equal sign", "type `!=`"),
    ("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "a superscript", "write a power with `^`, as in `x^2`"),
    ("π", "the Greek letter pi", "type `pi`"),
    ("∇", "a nabla", "write `grad(…)`, `div(…)` or `curl(…)`"),
    ("√", "a square root sign", "write `sqrt(…)`"),
    ("…", "an ellipsis", "a range is written with two full stops, as in `0..n`"),
    ("\u{a0}\u{2007}\u{2009}\u{202f}\u{3000}", "a special space", "type an ordinary space"),
    ("\u{ad}\u{200b}\u{200c}\u{200d}\u{2060}\u{feff}", "an invisible character", "delete it"),
];

/// Names a character outside ASCII, which can stand only in a string or a comment.
pub fn explain(character: char) -> Error {
    let (name, help) = match LOOKALIKES.iter().find(|group| group.0.contains(character)) {
        Some(&(_, name, help)) => (name, help),
        None if character.is_alphabetic() => (
            "a letter outside ASCII",
            "spell names with a to z, digits and `_`, as in `nu` or `omega_1`",
        ),
        None => ("a character outside ASCII", "delete it, or move it into a string or a comment"),
    };
    error!(
        "`{character}` (U+{:04X}) is {name}, which code cannot contain", character as u32;
        "{help}"
    )
}
