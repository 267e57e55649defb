//! No argument makes a function panic, hang or return a NaN.
//!
//! The calls come from the reference, so a new function is covered once it is documented. Each call
//! in its examples is repeated with one argument, or one number inside an argument, replaced; the
//! other arguments stay valid, so the bad one reaches deep. Each signature is also called with
//! nothing but bad arguments.

use std::ops::Range;

use rayon::prelude::*;

use crate::documentation::{blocks, fresh_reference};
use crate::support::Folder;

const BAD_NUMBERS: &[&str] =
    &["0", "(-1)", "2.5", "1e12", "parse_float(\"NaN\")", "parse_float(\"inf\")"];

const BAD_VALUES: &[&str] = &[
    "()",
    "true",
    "\"\"",
    "\"é<&\"",
    "[]",
    "[[]]",
    "[0]",
    "[0, 0]",
    "[1, 2, 3, 4]",
    "[\"a\", ()]",
    "#{}",
    "#{a: 1}",
    "(3..1)",
    "(|| 1)",
    "(|a| [])",
    "table([\"a\"])",
];

/// A section of the reference.
#[derive(Default)]
struct Entry {
    signatures: Vec<String>,
    examples: Vec<String>,
}

#[test]
fn bad_arguments_give_errors() {
    let (folder, mut entries) = (Folder::new(), Vec::<Entry>::new());
    for (info, text) in fresh_reference(&folder).iter().flat_map(|page| blocks(page)) {
        if info == "signature" {
            let signatures = text.lines().map(str::to_owned).collect();
            entries.push(Entry { signatures, ..Entry::default() });
        } else if let Some(entry) = entries.last_mut().filter(|_| info == "rhai") {
            entry.examples.push(text);
        }
    }
    assert!(!entries.is_empty());
    let faults: Vec<String> = entries.par_iter().flat_map(faults).collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

/// Runs the calls in one REPL session, after the example whose variables they use.
fn faults(entry: &Entry) -> Vec<String> {
    let (folder, mut input) = (Folder::new(), String::new());
    for (index, example) in entry.examples.iter().enumerate() {
        folder.write(&format!("{index}.rhai"), example);
        input += &format!(":load {index}.rhai\n");
        let mut calls: Vec<String> =
            entry.signatures.iter().flat_map(|signature| bad_calls(signature, example)).collect();
        calls.sort();
        calls.dedup();
        for call in calls {
            input +=
                &format!("debug({:?}); try {{ debug([{call}]) }} catch {{}}\n", format!("@{call}"));
        }
    }
    let outcome = folder.pipe(&[], &input);
    let (mut faults, mut call) = (Vec::new(), "");
    for line in outcome.stderr.lines() {
        if let Some(next) = line.strip_prefix("note: \"@") {
            call = next;
        } else if line.contains("panicked")
            || line.starts_with("note: [") && line.contains("NaN") && !call.starts_with("option")
        {
            faults.push(format!("{call}: {line}"));
        }
    }
    let (sent, run) =
        (input.matches("debug(\"@").count(), outcome.stderr.matches("note: \"@").count());
    if 2 * run < sent {
        faults.push(format!("{}: only {run} of {sent} calls ran", entry.signatures[0]));
    }
    if !matches!(outcome.status, Some(0 | 1)) {
        faults.push(format!("{call}: hung or crashed"));
    }
    faults
}

fn bad_calls(signature: &str, example: &str) -> Vec<String> {
    let Some(bracket) = signature.split(" -> ").next().and_then(|call| call.find('(')) else {
        return Vec::new();
    };
    let name = signature[..bracket].rsplit(['.', ':']).next().unwrap();
    let variables = example.split("let ").skip(1).filter_map(|rest| rest.split([' ', '=']).next());
    let values: Vec<&str> =
        BAD_NUMBERS.iter().chain(BAD_VALUES).copied().chain(variables).collect();
    let count = arguments(signature, bracket).len();
    let all_bad =
        |value: &&str| format!("{}({})", &signature[..bracket], vec![*value; count].join(", "));
    let is_method = signature[..bracket].contains('.');
    let mut calls: Vec<String> = values.iter().filter(|_| !is_method).map(all_bad).collect();
    for (at, _) in example.match_indices(&format!("{name}(")) {
        if example[..at].ends_with(is_name_part) {
            continue;
        }
        let start = chain_start(&example[..at]);
        let arguments = arguments(example, at + name.len());
        let Some(end) = arguments.last().map(|last| last.end) else { continue };
        let with = |span: &Range<usize>, value: &str| {
            format!("{}{value}{}", &example[start..span.start], &example[span.end..=end])
        };
        calls.extend(arguments.iter().flat_map(|span| values.iter().map(move |v| with(span, v))));
        for span in numbers(example, at..end) {
            calls.extend(BAD_NUMBERS.iter().map(|value| with(&span, value)));
        }
    }
    calls
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Where the module or the receiver that ends `code` begins, as in `flow::` or `grad(u)[0].`.
fn chain_start(code: &str) -> usize {
    let mut depth = 0;
    let belongs = |c: char| {
        depth += i32::from(")]".contains(c)) - i32::from("([".contains(c));
        depth > 0 || depth == 0 && (is_name_part(c) || ".:([".contains(c))
    };
    code.trim_end_matches(belongs).len()
}

/// The spans of the arguments in the bracket that opens at `open`.
fn arguments(code: &str, open: usize) -> Vec<Range<usize>> {
    let (mut spans, mut start, mut depth, mut in_string) = (Vec::new(), open + 1, 0, false);
    for (at, c) in code[open..].char_indices().map(|(at, c)| (open + at, c)) {
        in_string ^= c == '"';
        if in_string {
            continue;
        }
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        if depth == 0 || depth == 1 && c == ',' {
            spans.push(start..at);
            start = at + 1;
        }
        if depth == 0 {
            break;
        }
    }
    spans
}

/// The spans of the number literals within a part of `code`.
fn numbers(code: &str, part: Range<usize>) -> Vec<Range<usize>> {
    let starts =
        code[part.clone()].match_indices(|c: char| c.is_ascii_digit()).map(|m| part.start + m.0);
    let is_first = |&at: &usize| {
        !code[..at].ends_with(|c| is_name_part(c) || c == '.') && !code[..at].ends_with("e-")
    };
    let end = |at: usize| {
        (at..part.end)
            .rev()
            .find(|&last| code.get(at..=last).is_some_and(|t| t.parse::<f64>().is_ok()))
    };
    starts.filter(is_first).filter_map(|at| Some(at..end(at)? + 1)).collect()
}
