//! Tables, sweeps, CSV and assertions.

use crate::support::{Folder, run};

#[test]
fn a_table_lines_up_its_numbers() {
    let script = r#"
        const tab = table(["name", "n", "h", "error"]);
        let add = |values| tab.row(values);
        add.call(["coarse", 8, 1/8, 0.02]);
        tab.row(["fine", 1024, 1/3, -1.25e-10]);
        tab.row(["é", (), 2, ()]);
        print(tab);
    "#;
    let expected = [
        "name       n          h      error",
        "coarse     8  0.1250000   2.00e-02",
        "fine    1024  0.3333333  -1.25e-10",
        "é          -  2.0000000          -",
    ];
    assert_eq!(run(script).lines(), expected);
}

#[test]
fn csv_keeps_every_digit_and_text_stays_text() {
    let script = r#"
        let tab = table(["=name", "value"]);
        for values in [["=1+1", -1/3], ["a,\"b\"", 1e-300], ["-5", ()], ["@x", 2]] { tab.row(values); }
        write("new/t.CSV", tab);
    "#;
    let folder = Folder::new();
    folder.seam(&["-e", script, "--out", "results"]).succeeds();
    let expected = "'=name,value\n'=1+1,-0.3333333333333333\n\"a,\"\"b\"\"\",1e-300\n-5,\n'@x,2\n";
    assert_eq!(folder.read("results/new/t.CSV"), expected);
}

#[test]
fn an_unwritable_path_is_an_error() {
    let folder = Folder::new();
    folder.write("file", "kept");
    folder.run(r#"write("file/t.csv", table(["a"]))"#).fails_with("cannot write `file/t.csv`");
    assert_eq!(folder.read("file"), "kept");
}

#[test]
fn a_failed_run_is_marked_and_the_others_survive() {
    let outcome =
        run("let tab = sweep(#{n: -1..=1, s: \"a\"},\n|run| #{q: 2 / run.n});\nprint(tab);");
    outcome.fails_with("the run with n = 0, s = \"a\" failed at <stdin>:2: 2 is divided by zero");
    assert_eq!(outcome.stdout, " n  s       q\n-1  a      -2\n 0  a  failed\n 1  a       2\n");
    assert!(!outcome.stderr.contains(['\r', '\x1b']), "a pipe gets no progress bar");
}

#[test]
fn rates_skip_the_runs_that_failed() {
    assert_eq!(run("print(rates([1, 1/2, 1/4, 1/8], [1, 1/4, (), 1]))").lines(), ["[2, (), ()]"]);
    run("rates([1, 1/2], [1, 0])").fails_with("item 1: expected a positive number, found 0");
}

#[test]
fn assertions_fail_when_they_should() {
    run("assert(1 > 2, \"order\")").fails_with("assertion failed: order");
    run("assert_close(1.01, 1, #{rel: 0.009})")
        .fails_with("they differ by 0.01, and 0.009 is allowed");
    run("assert_close(1e-20, 0)").fails_with("needs an absolute tolerance");
    run("assert_close([1, 2], [[1, 2]])").fails_with("different shapes");
    run("assert_close(parse_float(\"NaN\"), 1)").fails_with("not a finite number");
}

#[test]
fn a_script_can_catch_and_throw_errors() {
    assert_eq!(run("try { 1/0 } catch (e) { print(e.message) }").lines(), ["1 is divided by zero"]);
    run("throw #{message: \"why\", help: \"what\"}").fails_with("error: why").says("help: what");
}
