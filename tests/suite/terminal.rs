//! The REPL on a terminal that is fed, redirected or set up in unusual ways.

use std::io::Write;
use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::support::Folder;

/// Starts the REPL from a shell, with `before` and `after` around its name.
fn start(folder: &Folder, before: &str, after: &str) -> PtySession {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{before} \"$0\" {after}"), env!("CARGO_BIN_EXE_seam")]);
    command.current_dir(folder.path("")).env("HOME", folder.path("home"));
    command.env("NO_COLOR", "1").env_remove("XDG_STATE_HOME");
    let mut terminal = spawn_command(command, Some(60_000)).unwrap();
    terminal.exp_string("seam> ").unwrap();
    terminal
}

fn send(terminal: &mut PtySession, keys: &[u8]) {
    terminal.process().get_file_handle().unwrap().write_all(keys).unwrap();
}

#[test]
fn lines_that_arrive_together_all_run_and_only_results_are_redirected() {
    for name in ["xterm", "dumb"] {
        let folder = Folder::new();
        let terminal = &mut start(&folder, &format!("TERM={name}"), "> out");
        send(terminal, b"let a = 7 %\n4\na * 2\na * 3\n:quit\n");
        terminal.exp_eof().unwrap();
        assert_eq!(folder.read("out"), "6\n9\n", "{name}");
    }
}

#[test]
fn a_byte_that_is_not_utf_8_does_not_end_the_session() {
    for (name, keys) in [("xterm", &b"\xff"[..]), ("dumb", b"caf\xe9\n")] {
        let folder = Folder::new();
        let terminal = &mut start(&folder, &format!("TERM={name}"), "");
        send(terminal, keys);
        terminal.exp_string("not UTF-8").unwrap();
        terminal.exp_string("seam> ").unwrap();
        send(terminal, b"111 * 5\n");
        terminal.exp_string("555").unwrap();
    }
}

#[test]
fn a_relative_folder_for_the_history_is_ignored() {
    for (state, unwanted) in [("state", "state"), ("'~/state'", "~")] {
        let folder = Folder::new();
        let terminal = &mut start(&folder, &format!("TERM=xterm XDG_STATE_HOME={state}"), "");
        send(terminal, b"1 + 2\n:quit\n");
        terminal.exp_eof().unwrap();
        assert!(folder.read("home/.local/state/seam/history").contains("1 + 2"));
        assert!(!folder.path(unwanted).exists());
    }
}
