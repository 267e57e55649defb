//! Arguments, exit statuses, streams, encodings and limits.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Folder, files, repository, run};

#[test]
fn a_script_comes_from_a_file_an_argument_or_standard_input() {
    let folder = Folder::new();
    folder.write("a.rhai", "print(1/2); 7");
    for arguments in [
        &["a.rhai"][..],
        &["run", "a.rhai", "--threads", "1"],
        &["--quiet", "run", "a.rhai"],
        &["-e", "-1; print(.5)"],
        &["run", "-e", "print(.5)"],
        &["-"],
    ] {
        let outcome = folder.pipe(arguments, "print(2^-1)");
        assert_eq!((outcome.lines(), &*outcome.stderr), (vec!["0.5"], ""), "{arguments:?}");
    }
}

#[test]
fn a_wrong_command_line_has_status_2() {
    let folder = Folder::new();
    folder.write("a.rhai", "print(option(\"size\", 1))");
    for (arguments, message) in [
        (&["a"][..], "did you mean `a.rhai`?"),
        (&["a.rhai", "run"], "a command cannot follow a script"),
        (&["exmaple"], "did you mean `seam example`?"),
        (&["a.rhai", "--set", "size"], "as in --set n=40"),
        (&["a.rhai", "--set", "sise=2"], "did you mean `size`?"),
        (&["a.rhai", "--set", "size=big"], "`big` is not a number"),
        (&["a.rhai", "--threads", "0"], "--threads"),
        (&["a.rhai", "--out", "a.rhai"], "is a file"),
        (&["doc", "swep"], "did you mean `sweep`?"),
        (&["example", "nothing"], "there is no example `nothing`"),
    ] {
        assert_eq!(folder.seam(arguments).exits(2).says(message).stdout, "");
    }
}

#[test]
fn an_option_is_typed_like_its_default() {
    for (default, text, expected) in [
        ("20", "40", "[40]"),
        ("20", "1e3", "[1000]"),
        ("1", "-1/4", "[-0.25]"),
        ("\"a\"", "007=x", "[\"007=x\"]"),
        ("false", "yes", "[true]"),
        ("[1, 2]", "20, 40", "[[20, 40]]"),
        ("[1, 2]", "8", "[[8]]"),
        ("[1, 2]", "1..=3", "[[1, 2, 3]]"),
        ("0..7", "[2,3]", "[[2, 3]]"),
        ("[[0, 0]]", "[[1,2],[3,4]]", "[[[1, 2], [3, 4]]]"),
        ("[\"p\"]", "a,\"2\"", "[[\"a\", \"2\"]]"),
    ] {
        let (code, set) = (format!("print([option(\"n\", {default})])"), format!("n={text}"));
        assert_eq!(Folder::new().seam(&["-e", &code, "--set", &set]).lines(), [expected]);
    }
}

#[test]
fn an_option_that_is_never_read_is_reported() {
    let folder = Folder::new();
    folder.write("m.rhai", "fn size() { option(\"size\", 1) }");
    let set = |code, set| folder.seam(&["-e", code, "--set", set]);
    assert_eq!(set("import \"m\" as m; print(m::size())", "size=3").lines(), ["3"]);
    set("import \"m\" as m; m::size()", "sise=3").exits(2).says("did you mean `size`?");
    set("if false { option(\"n\", 1) }", "n=3").succeeds().says("`--set n` had no effect");
}

#[test]
fn timings_go_to_standard_error() {
    assert_eq!(Folder::new().seam(&["-e", "1", "--timings"]).succeeds().says("total").stdout, "");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let mut command = folder.command(&["-e", "loop { print(1) }"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "1");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_script_runs_the_same_however_it_was_saved() {
    let text = "#!/usr/bin/env seam\n/// Größe\nlet s = `é\n${-2^2}`;\nprint(s);\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 8] = [
        text.into(),
        text.replace('\n', "\r").into(),
        marked.as_str().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
    ];
    for bytes in variants {
        assert_eq!(Folder::new().write("a.rhai", bytes).seam(&["a.rhai"]).stdout, "é\n-4\n");
    }
}

#[test]
fn runaway_recursion_and_nesting_are_refused() {
    let nested =
        |depth, open: &str, core, close: &str| open.repeat(depth) + core + &*close.repeat(depth);
    let depth = "fn depth(n) { if n == 0 { 0 } else { 1 + depth(n - 1) } }";
    assert_eq!(run(&format!("{depth} print(depth(1500))")).lines(), ["1500"]);
    assert_eq!(run(&format!("print({})", nested(500, "(1 + ", "0", ")"))).lines(), ["500"]);
    run(&format!("{depth} depth(-1)")).fails_with("too deeply");
    run("fn f(n) { [n].map(|m| f(m)) } f(1)").fails_with("too deeply");
    run(&format!("fn f() {{ {} }} f()", nested(900, "[", "f()", "]"))).fails_with("too deeply");
    for (open, close) in
        [("(", ")"), ("[", "]"), ("{", "}"), ("-a^", ""), ("`${", "}`"), ("1+", "")]
    {
        run(&nested(6_000, open, "1", close)).fails_with("too deeply nested");
    }
    run("let a = []; a.pad(10^14, 0)").fails_with("of memory");
    run("let s = \"\"; s.pad(10^14, 'x')").fails_with("of memory");
    assert_eq!(run("let s = \"é\"; s.pad(2, '.'); s.pad(5, \"ab\"); print(s)").lines(), ["é.aba"]);
}

#[test]
fn the_examples_are_the_scripts() {
    let folder = Folder::new();
    let listing = folder.seam(&["example"]).stdout;
    for path in files(&repository("scripts"), "rhai") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(listing.lines().any(|line| line.starts_with(&format!("{name} "))), "{name}");
        let text = std::fs::read_to_string(&path).unwrap();
        assert_eq!(folder.seam(&["example", name]).stdout.trim_end(), text.trim_end());
    }
}

#[test]
fn options_count_on_both_sides_of_run_and_the_last_holds() {
    let code = "print([option(\"a\", 0), option(\"b\", 0)])";
    let arguments = ["--set", "a=1", "--set", "b=5", "run", "-e", code, "--set", "b=2"];
    assert_eq!(Folder::new().seam(&arguments).lines(), ["[1, 2]"]);
    let misspelt = ["--set", "c=1", "run", "-e", code, "--set", "b=2"];
    Folder::new().seam(&misspelt).exits(2);
}

#[test]
fn exit_succeeds_with_either_kind_of_zero() {
    for zero in ["", "0", "0.0", "-0.0", "sin(0)"] {
        assert_eq!(run(&format!("exit({zero}); print(1)")).succeeds().stdout, "");
    }
    run("exit(0.5)").fails_with("exit(0.5)");
}
