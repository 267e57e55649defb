//! What Tab offers: commands, names, members after a dot, modules and paths.

use std::path::Path;

use super::commands::COMMANDS;
use crate::base::home;
use crate::script::embedded::standard_modules;
use crate::script::scan::{Kind, Scan, is_name_part};
use crate::script::{Vocabulary, manual};

/// For the text before the cursor: where the word being typed begins, and its possible endings.
pub fn complete(typed: &str, vocabulary: &Vocabulary) -> (usize, Vec<String>) {
    let (word, mut candidates) = candidates(typed, vocabulary);
    candidates.retain(|candidate| candidate.starts_with(word));
    candidates.sort();
    candidates.dedup();
    (typed.len() - word.len(), candidates)
}

fn candidates<'a>(typed: &'a str, vocabulary: &Vocabulary) -> (&'a str, Vec<String>) {
    let owned = |words: Vec<&str>| words.into_iter().map(str::to_owned).collect();
    match typed.split_once(' ') {
        None if typed.starts_with(':') => return (typed, owned(COMMANDS.map(|c| c.0).into())),
        Some((":load" | ":save", path)) => return (path.trim_start(), paths(path.trim_start())),
        Some((":help", name)) => return (name.trim_start(), help_names()),
        _ => {}
    }
    if let [.., before, last] = Scan::new(typed).code()[..]
        && last.kind == Kind::Text
        && let Some(path) = last.text.strip_prefix('"').filter(|rest| !rest.ends_with('"'))
    {
        let modules = standard_modules().filter(|_| before.text == "import");
        return (path, modules.map(|(name, _)| format!("std/{name}")).chain(paths(path)).collect());
    }
    let word = last_word(typed);
    match typed[..typed.len() - word.len()].strip_suffix('.').filter(|rest| !rest.ends_with('.')) {
        Some(before_dot) => (word, owned(vocabulary.members(last_word(before_dot)))),
        None => (word, owned(vocabulary.words().collect())),
    }
}

/// The name that ends `text`, with its module.
fn last_word(text: &str) -> &str {
    let word = &text[text.trim_end_matches(|c| is_name_part(c) || c == ':').len()..];
    if word.contains("::") { word } else { word.rsplit(':').next().unwrap_or(word) }
}

fn help_names() -> Vec<String> {
    let pages = manual::pages().into_iter();
    let names =
        pages.flat_map(|page| page.entries.into_iter().flat_map(|e| e.names).chain([page.name]));
    names.map(|name| name.trim_start_matches('.').to_owned()).collect()
}

/// The contents of the folder that `partial` is in. Hidden files need their dot typed.
fn paths(partial: &str) -> Vec<String> {
    let (folder, start) = partial.split_at(partial.rfind('/').map_or(0, |slash| slash + 1));
    let Ok(place) = home::expand(folder) else { return Vec::new() };
    let entries = Path::new(".").join(place).read_dir().into_iter().flatten().flatten();
    let paths = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let slash = if entry.path().is_dir() { "/" } else { "" };
        (!name.starts_with('.') || start.starts_with('.')).then(|| format!("{folder}{name}{slash}"))
    });
    paths.collect()
}
