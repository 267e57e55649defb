//! Ctrl-C, sent to a child of the test.

use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Output, Stdio};

use crate::support::Folder;

/// Sets how a child starts out handling the signal. Tests that run as a background job ignore it.
pub fn inherit(command: &mut Command, handling: libc::sighandler_t) {
    // SAFETY: `signal` is async-signal-safe, and is given no handler to run.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGINT, handling);
            Ok(())
        })
    };
}

/// Starts `code` with this handling of the signal, and sends it after the first printed line.
fn interrupted(code: &str, inherited: libc::sighandler_t) -> Output {
    let folder = Folder::new();
    let mut command = folder.command(&["-e", code]);
    inherit(&mut command, inherited);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    // SAFETY: the call takes only numbers, and the child has not been reaped, so the id is its own.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) }, 0);
    child.wait_with_output().unwrap()
}

#[test]
fn an_interrupted_study_dies_of_the_signal() {
    for code in ["print(1); loop {}", "print(1); try { sleep(100) } catch {}"] {
        let output = interrupted(code, libc::SIG_DFL);
        assert_eq!(output.status.signal(), Some(libc::SIGINT), "{code}");
        assert!(output.stderr.starts_with(b"error: interrupted"));
    }
}

#[test]
fn an_inherited_ignore_is_respected() {
    // More than a pipe holds, so the script cannot end before the signal is sent.
    let output = interrupted("for i in 0..50000 { print(i) }", libc::SIG_IGN);
    assert!(output.status.success() && output.stdout.ends_with(b"49999\n"));
}
