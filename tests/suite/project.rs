//! The promises of the README and the manifest hold for the locked crates.

use std::process::Command;

use serde_json::Value;

use crate::support::{finish, repository};

const PROMISED: &str = env!("CARGO_PKG_RUST_VERSION");

fn metadata(arguments: &[&str]) -> Value {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version", "1", "--locked", "--offline"]).args(arguments);
    cargo.current_dir(repository(""));
    serde_json::from_str(&finish(cargo, "").succeeds().stdout).unwrap()
}

fn major_and_minor(version: &str) -> Vec<u32> {
    version.split('.').take(2).map(|part| part.parse().unwrap()).collect()
}

#[test]
fn the_locked_crates_accept_the_promised_rust() {
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    assert!(readme.contains(&format!("Rust ({PROMISED} or later)")));
    let mut version = Command::new(env!("CARGO"));
    version.arg("-vV");
    let version = finish(version, "").stdout;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let metadata = metadata(&["--filter-platform", host]);
    let packages = metadata["packages"].as_array().unwrap();
    assert!(packages.len() > 1);
    for package in packages {
        let needed = match (package["name"].as_str(), package["version"].as_str()) {
            // It declares none, and follows the newest compiler.
            (Some("rustyline"), Some(version)) if major_and_minor(version)[0] > 17 => "1.95",
            _ => package["rust_version"].as_str().unwrap_or("1.0"),
        };
        let is_accepted = major_and_minor(needed) <= major_and_minor(PROMISED);
        assert!(is_accepted, "{} needs Rust {needed}", package["id"]);
    }
}

#[test]
fn crates_for_unix_are_not_built_elsewhere() {
    let metadata = metadata(&["--no-deps"]);
    let dependencies = metadata["packages"][0]["dependencies"].as_array().unwrap();
    for name in ["rexpect", "libc"] {
        let dependency = dependencies.iter().find(|dependency| dependency["name"] == name);
        assert_eq!(dependency.unwrap()["target"], "cfg(unix)", "{name}");
    }
}
