//! The standard library and the example studies, which are built into the binary.

/// Each file's path in the repository, and its text.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

/// The files under `folder`, named by the rest of their path without the extension.
fn under(folder: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(move |(path, text)| {
        Some((path.strip_prefix(folder)?.strip_suffix(".rhai")?, *text))
    })
}

/// The modules that are imported as `std/NAME`.
pub fn standard_modules() -> impl Iterator<Item = (&'static str, &'static str)> {
    under("stdlib/").filter(|(name, _)| !name.contains('/'))
}

/// The text of such a module, or of one of the parts that it imports, which the reference leaves out.
pub fn standard_text(name: &str) -> Option<&'static str> {
    under("stdlib/").find(|module| module.0 == name).map(|module| module.1)
}

pub fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    under("scripts/").filter(|(name, _)| !name.contains('/'))
}

/// The modules that examples import, which must be found wherever an example is saved or piped.
pub fn example_modules() -> impl Iterator<Item = (&'static str, &'static str)> {
    under("scripts/").filter(|(name, _)| name.contains('/'))
}

/// The comment at the head of a script, without its slashes.
pub fn heading_comment(text: &str) -> String {
    let lines = text.lines().skip_while(|line| line.starts_with("#!"));
    let comment =
        lines.map_while(|line| line.strip_prefix("//").filter(|rest| !rest.starts_with('/')));
    let lines = comment.map(|line| line.strip_prefix('!').unwrap_or(line));
    lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}
