//! Tests that are scripts, and check their own numbers.
//!
//! Each file of `tests/checks` is run as it is. Each file of `tests/examples` is appended to the
//! study of the same name in `scripts`, whose variables it then sees. Comments direct the run:
//!
//! - `// set: n=8` passes `--set n=8`;
//! - `// says: text` demands the text on standard error, and `// prints: text` on standard output;
//! - `// fails: text` demands a failed study that says it;
//! - `// writes: name` demands that file.
//!
//! A note or a warning that no comment expects fails the test.

use std::fs::read_to_string;
use std::path::Path;

use rayon::prelude::*;

use crate::support::{Folder, files, repository};

const FOLDERS: [&str; 3] = ["tests/checks", "scripts", "tests/shared"];

fn directives<'a>(script: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    script
        .lines()
        .filter_map(move |line| line.strip_prefix("// ")?.strip_prefix(name)?.strip_prefix(": "))
}

/// What is wrong with a run of `script` in the folder `home`, if anything is.
fn fault(script: &str, home: &Path) -> Option<String> {
    let folder = Folder::new();
    let out = folder.path("").display().to_string();
    let mut arguments = vec!["run", "-", "--threads", "2", "--out", &out];
    arguments.extend(directives(script, "set").flat_map(|setting| ["--set", setting]));
    let mut command = folder.command(&arguments);
    command.current_dir(home);
    let outcome = crate::support::finish(command, script);
    let failures: Vec<&str> = directives(script, "fails").collect();
    let expected: Vec<&str> = directives(script, "says").chain(failures.clone()).collect();
    let is_remark = |line: &&str| line.starts_with("note:") || line.starts_with("warning:");
    let is_sound = outcome.status == Some(i32::from(!failures.is_empty()))
        && expected.iter().all(|text| outcome.stderr.contains(text))
        && outcome
            .stderr
            .lines()
            .filter(is_remark)
            .all(|line| expected.iter().any(|text| line.contains(text)))
        && directives(script, "prints").all(|text| outcome.stdout.contains(text))
        && directives(script, "writes").all(|name| folder.path(name).is_file());
    (!is_sound).then(|| format!("{}{}", outcome.stdout, outcome.stderr))
}

/// `SEAM_ONLY=name` runs only the files whose names contain that.
fn run_all(folder: &str, fault_of: impl Fn(&Path) -> Option<String> + Sync) {
    let only = std::env::var("SEAM_ONLY").unwrap_or_default();
    let mut paths = files(&repository(folder), "rhai");
    assert!(!paths.is_empty());
    let is_chosen =
        |path: &std::path::PathBuf| path.file_name().unwrap().to_string_lossy().contains(&only);
    // The name may be meant for another test's folder.
    let mut all = FOLDERS.iter().flat_map(|folder| files(&repository(folder), "rhai"));
    assert!(all.any(|path| is_chosen(&path)), "SEAM_ONLY={only} names no file of {FOLDERS:?}");
    paths.retain(is_chosen);
    let named =
        |path: &std::path::PathBuf| Some(format!("── {}\n{}", path.display(), fault_of(path)?));
    let faults: Vec<String> = paths.par_iter().with_max_len(1).filter_map(named).collect();
    assert!(
        faults.is_empty(),
        "{} of {} failed:\n{}",
        faults.len(),
        paths.len(),
        faults.join("\n")
    );
}

#[test]
fn checks_pass() {
    run_all("tests/checks", |path| fault(&read_to_string(path).unwrap(), path.parent().unwrap()));
}

#[test]
fn studies_give_their_numbers() {
    run_all("scripts", |path| {
        let check = repository("tests/examples").join(path.file_name().unwrap());
        let Ok(check) = read_to_string(&check) else {
            return Some(format!("{} is missing", check.display()));
        };
        fault(&[read_to_string(path).unwrap(), check].concat(), path.parent().unwrap())
    });
}

#[test]
#[ignore = "needs other projects' meshes in ../shared"]
fn checks_on_shared_meshes_pass() {
    run_all("tests/shared", |path| fault(&read_to_string(path).unwrap(), path.parent().unwrap()));
}

#[test]
fn a_misspelt_filter_fails() {
    let mut suite = std::process::Command::new(std::env::current_exe().unwrap());
    suite.args(["--exact", "checks::checks_pass", "--nocapture"]).env("SEAM_ONLY", "ruonding");
    crate::support::finish(suite, "").exits(101).says("names no file");
}
