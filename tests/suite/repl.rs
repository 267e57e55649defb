//! The interactive session, through a pipe and through a pseudo-terminal.

use crate::support::Folder;

#[test]
fn piped_input_keeps_definitions_and_survives_errors() {
    let folder = Folder::new();
    folder.write("m.rhai", "fn half(v) { v / 2 }").write("more.rhai", "let loaded = 5;");
    let input = r#"
        import "m" as m
        let a = 1 +
            2
        fn f(v) {
            m::half(v) // a ) in a comment
        }
        let g = |v| v * a;
        let lost = 1; nothing
        f(a)
        g.call(2);
        g.call(3)
        :load more.rhai
        :vars
        :time loaded
        "text"
        :quit
        1
    "#;
    let outcome = folder.pipe(&[], input);
    outcome.fails_with("there is no variable `nothing`").says("total");
    let expected = "1.5\n9\na: number = 3\ng: function = a closure\nloaded: number = 5\n\
                    fn f(v)\nfn m::half(v)\n5\n\"text\"\n";
    assert_eq!(outcome.stdout, expected);
}

#[test]
fn a_line_that_would_continue_the_last_in_a_script_is_refused() {
    let folder = Folder::new();
    folder.pipe(&[], "let a = 1\n    - 2;\n").fails_with("starts with `-`");
    folder.pipe(&[], "if true { 1 }\nelse { 2 }\n").fails_with("starts with `else`");
    assert_eq!(folder.pipe(&[], "let a = 1\n-a\n").lines(), ["-1"]);
}

#[test]
fn saved_inputs_are_a_script_that_runs() {
    let folder = Folder::new();
    let input =
        "let a = 2 // two\nfn f(v) { 0 }\n1/0\nfn f(v) { v^3 }\nprint(f(a))\n:save s.rhai\n";
    assert_eq!(folder.pipe(&[], input).stdout, "8\n");
    assert_eq!(folder.seam(&["s.rhai"]).lines(), ["8"]);
}

#[test]
fn a_session_can_follow_a_script_even_one_that_failed() {
    let folder = Folder::new();
    folder.write("a.rhai", "let n = 4;\nfn f(v) {\n 1 / v }\nf(0);");
    let outcome = folder.pipe(&["a.rhai", "-i"], "f(n)\n:help floor_div\n");
    assert!(outcome.fails_with("a.rhai:3:4").stdout.starts_with("0.25\nfloor_div(a: number"));
}

#[cfg(unix)]
#[test]
fn a_terminal_has_completion_continuation_interruption_and_history() {
    let folder = Folder::new();
    folder.write("data/first.rhai", "let loaded = 111 * 5;");
    let start = || {
        let mut command = folder.command(&[]);
        command.env("TERM", "xterm").env("NO_COLOR", "1");
        crate::signals::inherit(&mut command, libc::SIG_DFL);
        rexpect::session::spawn_command(command, Some(60_000)).unwrap()
    };
    // Each step waits until the editor has the terminal, types, and expects what was not typed.
    let step = |terminal: &mut rexpect::session::PtySession, keys: &str, expected: &str| {
        terminal.exp_string("\x1b[?2004h").unwrap();
        terminal.send(keys).unwrap();
        terminal.flush().unwrap();
        terminal.exp_string("\x1b[?2004l").unwrap();
        terminal.exp_string(expected).unwrap();
    };
    let terminal = &mut start();
    step(terminal, "let results = table([\"alpha\"]); floor_d\t(1001, 2)\r", "500");
    step(terminal, "resu\t.columns[0].to_upper()\r", "ALPHA");
    step(terminal, "results.col\ts\r", "[\"alpha\"]");
    step(terminal, ":lo\t da\tfi\t\r", "");
    step(terminal, "fn cube(v) {\rv^3\r}\r", "");
    step(terminal, "cube(\"two\")\r", "does not apply to a string and a number");
    step(terminal, "print(6 * 7); loop {}\r", "42");
    terminal.send_control('c').unwrap();
    terminal.exp_string("error: interrupted").unwrap();
    step(terminal, "sweep(#{n: 0..3}, |run| sleep(0.1)).columns\r", "] 1/3");
    step(terminal, "abandoned(\x03", "");
    step(terminal, "cube(7) + loaded\r", "898");
    step(terminal, "11 * 12\r", "132");
    step(terminal, "\x04", "");
    terminal.exp_eof().unwrap();
    step(&mut start(), "\x1b[A\r", "132");
}

#[test]
fn every_operator_continues_an_input() {
    let input = "1 <\n2\n1 >\n2\n7 %\n4\n1..\n3\n1..=\n3\n1 <<\n2\n8 >>\n1\n() ??\n5\n!\ntrue\n\
                 2 in\n[2]\n2 >=\n2\nlet a = 2;\na ^=\n3;\na\n";
    let expected = "true false 3 1..3 1..=3 4 4 5 false true true 8";
    assert_eq!(Folder::new().pipe(&[], input).lines().join(" "), expected);
}

#[test]
fn binary_data_fails_only_its_own_line() {
    assert_eq!(Folder::new().pipe(&[], "1\nabc\0\n2\n").fails_with("binary").stdout, "1\n2\n");
}

#[cfg(unix)]
#[test]
fn a_tilde_is_the_home_folder() {
    let folder = Folder::new();
    let input = "fn f() { 6 }\n:save ~/m.rhai\n:load ~/m.rhai\nimport \"~/m\" as m; m::f()\n\
                 let m = rectangle([0, 0], [1, 1], [1, 1]);\nwrite(\"~/a.vtu\", m);\nwrite(\"b.vtu\", m);\n";
    let mut command = folder.command(&["--out=~/out"]);
    command.env("HOME", folder.path("home"));
    assert_eq!(crate::support::finish(command, input).lines(), ["6"]);
    let exist =
        ["home/m.rhai", "home/a.vtu", "home/out/b.vtu", "~"].map(|name| folder.path(name).exists());
    assert_eq!(exist, [true, true, true, false]);
}
