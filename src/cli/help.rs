//! `seam doc` and `seam example`: the reference for the terminal and as Markdown, and the studies.

use std::path::Path;

use crate::base::{Result, bail, ensure, text};
use crate::io::write_atomically;
use crate::script::embedded::{examples, heading_comment};
use crate::script::manual::{self, Entry, Page};

const WIDTH: usize = 100;
const GENERATED: &str = "<!-- Written by `seam doc --markdown docs/reference`, from \
                         src/script/manual/ and the comments in stdlib/. Edit those. -->";

pub fn doc(query: Option<&str>) -> Result<String> {
    let pages = manual::pages();
    let Some(query) = query else { return Ok(contents(&pages)) };
    let entries = || pages.iter().flat_map(|page| &page.entries);
    let is_named = |page: &&Page| page.name == query || page.name == format!("std/{query}");
    let mut found: Vec<String> = entries().filter(|e| e.answers(query)).map(describe).collect();
    found.extend(pages.iter().filter(is_named).map(overview));
    if !found.is_empty() {
        return Ok(found.join("\n\n"));
    }
    let names =
        || entries().flat_map(|entry| &entry.names).map(|name| name.trim_start_matches('.'));
    let word = query.to_lowercase();
    let mentions = entries().filter(|entry| entry.text.to_lowercase().contains(&word));
    let mentions: Vec<_> = mentions.map(|entry| &entry.names[0]).collect();
    let help = match text::nearest(query, names().chain(pages.iter().map(|page| &*page.name))) {
        _ if !mentions.is_empty() => format!("it is mentioned under {}", text::names(mentions)),
        Some(near) => format!("did you mean `{near}`?"),
        None => "ask with no name for a list of everything".to_owned(),
    };
    bail!("the reference has no entry `{query}`"; "{help}")
}

fn contents(pages: &[Page]) -> String {
    let mut lines = Vec::new();
    for page in pages {
        lines.extend([page.name.clone(), " ".to_owned()]);
        for name in page.entries.iter().flat_map(|entry| &entry.names) {
            match lines.last_mut().filter(|line| line.len() + name.len() < WIDTH) {
                Some(line) => line.extend([" ", name]),
                None => lines.push(format!("  {name}")),
            }
        }
    }
    lines.push(
        "\nFor more, give a name or a topic: `seam doc NAME`, or `:help NAME` in a session.".into(),
    );
    lines.join("\n")
}

fn overview(page: &Page) -> String {
    let signatures = page.entries.iter().flat_map(|entry| &entry.signatures);
    let signatures: Vec<_> = signatures.map(|signature| format!("  {signature}")).collect();
    format!("{}\n\n{}\n\n{}", page.title, plain(&page.introduction), signatures.join("\n"))
}

fn describe(entry: &Entry) -> String {
    let heading = if entry.signatures.is_empty() { &entry.names } else { &entry.signatures };
    format!("{}\n\n{}", heading.join("\n"), plain(&entry.text))
}

/// Markdown for a terminal: code is indented in place of its fences.
fn plain(markdown: &str) -> String {
    let mut in_code = false;
    let lines = markdown.lines().filter_map(|line| match line.strip_prefix("```") {
        Some(language) => {
            in_code = !in_code;
            (language == "output").then(|| "prints\n".to_owned())
        }
        None if in_code => Some(format!("    {line}").trim_end().to_owned()),
        None => Some(line.to_owned()),
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// Writes a page for each topic and module, and an index; then fails if a name is undocumented.
pub fn write_reference(folder: &Path) -> Result<()> {
    let write = |file: &str, text: String| {
        write_atomically(&folder.join(file), |writer| {
            Ok(writeln!(writer, "{GENERATED}\n\n{text}")?)
        })
    };
    let mut index = vec!["# Reference\n\n| Page | Names |\n| --- | --- |".to_owned()];
    for page in manual::pages() {
        let file = format!("{}.md", page.name.replace(['/', ' '], "-"));
        let names = page.entries.iter().flat_map(|entry| &entry.names);
        let names: Vec<_> = names.map(|name| format!("`{}`", name.replace('|', "\\|"))).collect();
        index.push(format!("| [{}]({file}) | {} |", page.title, names.join(" ")));
        write(&file, markdown(&page))?;
    }
    write("README.md", index.join("\n"))?;
    let missing = manual::undocumented();
    ensure!(
        missing.is_empty(),
        "these have no description with an example:\n{}", missing.join("\n");
        "add a section to the topic's file in src/script/manual/, or a `///` comment in stdlib/"
    );
    Ok(())
}

fn markdown(page: &Page) -> String {
    let mut parts = vec![format!("# {}", page.title), page.introduction.clone()];
    for entry in &page.entries {
        parts.push(format!("## {}", entry.names.join(", ")));
        if !entry.signatures.is_empty() {
            parts.push(format!("```signature\n{}\n```", entry.signatures.join("\n")));
        }
        parts.push(entry.text.clone());
    }
    parts.join("\n\n")
}

pub fn example(name: Option<&str>) -> Result<String> {
    let names: Vec<&str> = examples().map(|example| example.0).collect();
    let Some(name) = name else {
        let width = names.iter().map(|name| name.len()).max().unwrap_or(0);
        let lines = examples().map(|(name, text)| format!("{name:width$}  {}\n", summary(text)));
        return Ok(lines.collect::<String>() + "\nRun one with `seam example NAME | seam run -`.");
    };
    match examples().find(|example| example.0 == name.trim_end_matches(".rhai")) {
        Some((_, text)) => Ok(text.trim_end().to_owned()),
        None => {
            bail!("there is no example `{name}`"; "{}", text::choices(name, "examples", &names))
        }
    }
}

/// The first sentence of a script's opening comment.
fn summary(script: &str) -> String {
    let comment = heading_comment(script).replace('\n', " ");
    comment.split_inclusive(". ").next().unwrap_or("").trim_end().to_owned()
}
