//! The reference, gathered from the registry's topics and the standard library's doc comments.

use super::embedded::{heading_comment, standard_modules};
use super::registry::{Topic, registry};
use super::scan::{Kind, Scan, Token, function_definitions};
use super::signature::{Notation, Signature};

/// A topic of built-in functions, or a module of the standard library.
pub struct Page {
    /// `meshes`, or `std/flow`.
    pub name: String,
    pub title: String,
    pub introduction: String,
    pub entries: Vec<Entry>,
}

/// One section of a page.
pub struct Entry {
    pub topic: String,
    pub names: Vec<String>,
    /// Empty for a section that is only prose.
    pub signatures: Vec<String>,
    /// Markdown.
    pub text: String,
}

impl Entry {
    /// Whether this is what a user who asks about `query` means: `cells`, `.cells`, `flow::stokes`.
    pub fn answers(&self, query: &str) -> bool {
        let query = query.trim_end_matches("()");
        let (module, member) = query.rsplit_once("::").unwrap_or(("", query));
        let member = member.rsplit('.').next().unwrap_or(member);
        let is_named = |name: &String| name.trim_start_matches('.').eq_ignore_ascii_case(member);
        self.topic.ends_with(module) && self.names.iter().any(is_named)
    }

    pub fn is_in_library(&self, name: &str) -> bool {
        self.topic.starts_with("std/") && self.answers(name)
    }
}

pub fn pages() -> Vec<Page> {
    let topics = registry().topics.iter().map(topic_page);
    topics.chain(standard_modules().map(|(name, text)| module_page(name, text))).collect()
}

pub fn entries() -> Vec<Entry> {
    pages().into_iter().flat_map(|page| page.entries).collect()
}

/// The names that have no description with an example, as `topic: name`.
pub fn undocumented() -> Vec<String> {
    let lacks_example =
        |entry: &Entry| !entry.signatures.is_empty() && !entry.text.contains("```rhai");
    let lacking = entries().into_iter().filter(lacks_example);
    lacking.map(|entry| format!("{}: {}", entry.topic, entry.names.join(", "))).collect()
}

fn heading_name(signature: &Signature) -> String {
    let dot = if signature.notation == Notation::Property { "." } else { "" };
    format!("{dot}{}", signature.name)
}

fn topic_page(topic: &Topic) -> Page {
    let manual = topic.manual.replace('\r', "");
    let mut sections =
        manual.split("\n## ").map(|text| text.split_once('\n').unwrap_or((text, "")));
    let (title, introduction) = sections.next().unwrap_or_default();
    let entry = |names: Vec<String>, text: &str| Entry {
        topic: topic.name.to_owned(),
        names,
        signatures: Vec::new(),
        text: text.trim().to_owned(),
    };
    let names = |heading: &str| heading.split(", ").map(|n| n.trim().replace('`', "")).collect();
    let mut entries: Vec<_> = sections.map(|(heading, text)| entry(names(heading), text)).collect();
    let constants = registry().constants.iter().filter(|constant| constant.topic == topic.name);
    let functions = registry().functions.iter().filter(|function| function.topic == topic.name);
    let signatures = functions.flat_map(|function| &function.signatures);
    let members = constants.map(|constant| (constant.name.to_owned(), constant.name));
    for (name, signature) in members.chain(signatures.map(|s| (heading_name(s), s.text))) {
        let index = entries.iter().position(|entry| entry.names.contains(&name));
        let index = index.unwrap_or_else(|| {
            entries.push(entry(vec![name], ""));
            entries.len() - 1
        });
        entries[index].signatures.push(signature.to_owned());
    }
    Page {
        name: topic.name.to_owned(),
        title: title.trim_start_matches("# ").to_owned(),
        introduction: introduction.trim().to_owned(),
        entries,
    }
}

/// Definitions of one name share an entry, so only one of them needs the comment.
fn module_page(alias: &str, source: &str) -> Page {
    let name = format!("std/{alias}");
    let tokens = Scan::new(source).tokens;
    let functions = function_definitions(&tokens).into_iter().filter(|f| !f.is_private);
    let functions =
        functions.map(|f| (f.tokens.start, f.name, format!("({})", f.parameters.join(", "))));
    let exports = tokens.windows(3).enumerate().filter(|(_, three)| three[0].text == "export");
    let constants = exports.map(|(index, three)| {
        (index, three[if three[1].kind == Kind::Keyword { 2 } else { 1 }].text, String::new())
    });
    let mut entries: Vec<Entry> = Vec::new();
    for (start, member, parameters) in constants.chain(functions) {
        let (signature, text) =
            (format!("{alias}::{member}{parameters}"), doc_comment(&tokens[..start]));
        if let Some(entry) = entries.iter_mut().find(|entry| entry.names[0] == member) {
            entry.signatures.push(signature);
            entry.text = format!("{}\n\n{text}", entry.text).trim().to_owned();
        } else {
            let (names, signatures) = (vec![member.to_owned()], vec![signature]);
            entries.push(Entry { topic: name.clone(), names, signatures, text });
        }
    }
    Page { title: name.clone(), name, introduction: heading_comment(source), entries }
}

/// The `///` lines at the end of `tokens`.
fn doc_comment(tokens: &[Token]) -> String {
    let lines = tokens.iter().rev().map_while(|token| token.text.trim_end().strip_prefix("///"));
    let mut lines: Vec<&str> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.reverse();
    lines.join("\n")
}
