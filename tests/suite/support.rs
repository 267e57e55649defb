//! Runs the `seam` binary in a folder of its own and collects what it says.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

/// Only a hang comes near this.
const PATIENCE: Duration = Duration::from_secs(300);

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of `folder` with this extension, in order.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|e| e == extension)).collect();
    paths.sort();
    paths
}

/// Runs `code` as a script in an empty folder.
pub fn run(code: &str) -> Outcome {
    Folder::new().run(code)
}

/// The lines that a script of `tests/python` prints when it runs in `folder`.
pub fn python(folder: &Folder, script: &str, arguments: &[&str]) -> Vec<String> {
    let interpreter = std::env::var_os("SEAM_PYTHON").unwrap_or_else(|| "python3".into());
    let mut command = Command::new(interpreter);
    command.arg(repository("tests/python").join(script)).args(arguments);
    let output = command.current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect()
}

/// An empty working directory, removed when it is dropped.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command, set to keep its history here too.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_seam"));
        command.args(arguments).current_dir(&self.0).env("XDG_STATE_HOME", self.path(".state"));
        command
    }

    pub fn run(&self, code: &str) -> Outcome {
        self.pipe(&["run", "-"], code)
    }

    pub fn seam(&self, arguments: &[&str]) -> Outcome {
        self.pipe(arguments, "")
    }

    pub fn pipe(&self, arguments: &[&str], input: &str) -> Outcome {
        finish(self.command(arguments), input)
    }
}

/// Runs a command to its end, with this on its standard input.
pub fn finish(command: Command, input: &str) -> Outcome {
    let mut command = assert_cmd::Command::from_std(command);
    let output = command.write_stdin(input).timeout(PATIENCE).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome {
        status: output.status.code(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    /// Progress, notes, warnings and errors.
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn succeeds(&self) -> &Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Demands `text` on standard error.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "`{text}` is not in:\n{}", self.stderr);
        self
    }

    /// Demands a failed study whose report contains `text`.
    #[track_caller]
    pub fn fails_with(&self, text: &str) -> &Self {
        self.exits(1).says(text)
    }

    /// The printed lines of a run that must have succeeded.
    #[track_caller]
    pub fn lines(&self) -> Vec<&str> {
        self.succeeds().stdout.lines().collect()
    }

    /// Every number that a successful run printed, alone or in an array or a table.
    #[track_caller]
    pub fn numbers(&self) -> Vec<f64> {
        let words =
            self.succeeds().stdout.split(|c: char| c.is_whitespace() || "[](),".contains(c));
        words.filter_map(|word| word.parse().ok()).collect()
    }
}
