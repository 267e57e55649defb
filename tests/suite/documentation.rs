//! The reference is complete and fresh, and the code in every page runs.
//!
//! A block marked `rhai` is a whole script. `rhai continued` follows on from the block before it,
//! and `rhai fails` must fail. An `output` block is what the code before it prints, or for
//! `rhai fails` a part of the report.

use std::ffi::OsString;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::support::{Folder, files, repository};

/// Git may have checked a page out with the line ends of Windows.
fn read_page(page: &Path) -> String {
    read_to_string(page).unwrap().replace("\r\n", "\n")
}

/// The info string and the text of each fenced block of a Markdown file.
pub fn blocks(page: &Path) -> Vec<(String, String)> {
    let text = read_page(page);
    let fenced = text.split("\n```").skip(1).step_by(2);
    let parts = fenced.map(|block| block.split_once('\n').unwrap_or((block, "")));
    parts.map(|(info, body)| (info.trim().to_owned(), format!("{body}\n"))).collect()
}

/// The pages of the reference as this binary writes them.
pub fn fresh_reference(folder: &Folder) -> Vec<PathBuf> {
    folder.seam(&["doc", "--markdown", "reference"]);
    files(&folder.path("reference"), "md")
}

#[test]
fn every_function_is_documented() {
    Folder::new().seam(&["doc", "--markdown", "."]).succeeds();
}

fn contents(pages: Vec<PathBuf>) -> Vec<(OsString, String)> {
    pages.iter().map(|page| (page.file_name().unwrap().to_owned(), read_page(page))).collect()
}

#[test]
fn the_line_ends_of_a_checkout_do_not_matter() {
    let folder = Folder::new();
    let pages = fresh_reference(&folder);
    let written = contents(pages.clone());
    assert!(written.len() > 1);
    for (page, (_, text)) in pages.iter().zip(&written) {
        std::fs::write(page, text.replace('\n', "\r\n")).unwrap();
    }
    assert!(contents(pages) == written);
}

#[test]
fn the_reference_pages_are_fresh() {
    assert!(
        contents(fresh_reference(&Folder::new()))
            == contents(files(&repository("docs/reference"), "md")),
        "docs/reference is stale: empty it and run `cargo run -- doc --markdown docs/reference`"
    );
}

#[test]
fn the_examples_of_the_reference_run() {
    let folder = Folder::new();
    run_pages(&fresh_reference(&folder));
}

#[test]
fn the_code_in_the_manual_runs() {
    run_pages(&[files(&repository("docs"), "md"), vec![repository("README.md")]].concat());
}

fn run_pages(pages: &[PathBuf]) {
    let faults: Vec<String> = pages.par_iter().flat_map(|page| faults(page)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// A page's blocks share a folder, so one may read what another wrote.
fn faults(page: &Path) -> Vec<String> {
    let (folder, blocks) = (Folder::new(), blocks(page));
    let (mut script, mut faults) = (String::new(), Vec::new());
    for (index, (info, code)) in blocks.iter().enumerate().filter(|(_, b)| b.0.starts_with("rhai"))
    {
        let whole =
            if info.contains("continued") { format!("{script}{code}") } else { code.clone() };
        let output = blocks.get(index + 1).filter(|next| next.0 == "output").map(|next| &*next.1);
        let outcome = folder.run(&whole);
        let is_right = if info.contains("fails") {
            let mut lines = output.unwrap_or("").lines();
            outcome.status == Some(1) && lines.all(|line| outcome.stderr.contains(line))
        } else {
            script = whole;
            outcome.status == Some(0) && outcome.stdout.ends_with(output.unwrap_or(""))
        };
        if !is_right {
            faults.push(format!("{}:\n{code}{}{}", page.display(), outcome.stdout, outcome.stderr));
        }
    }
    faults
}
