//! Checkpoints that were killed, cut, altered, or written by a later release.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::Folder;

/// BDF2 on two coupled pieces, with a checkpoint after each step.
pub const STUDY: &str = r#"
    let omega = domain(#{ west: rectangle([0, 0], [0.5, 1], [3, 6]), east: rectangle([0.5, 0], [1, 1], [4, 7]) });
    let u = field(space(omega, lagrange(2)), "u");
    let v = test(u);
    let source = field(u.space, "source");
    source.assign(x * y);
    if option("restart", false) { u.assign(read_fields("run.seam").u); } else { u.assign(random(1)); }
    let F = (ddt(u) * v + 0.01 * dot(grad(u), grad(v)) - sin(9 * t) * source * v) * dx;
    let conditions = [dirichlet(u, "left", cos(t)), couple(u)];
    let stop = option("stop", 1.0);
    evolve(F == 0, conditions, #{ step: 0.01, end: 0.7 }, |time| {
        write("run.seam", [u]);
        if time > 0.695 - 0.01 { sleep(option("wait", 0.0)); }
        time < stop
    });
    print(u.values);
"#;

#[test]
fn a_killed_run_goes_on_to_the_same_coefficients() {
    let folder = Folder::new();
    folder.write("study.rhai", STUDY);
    let started = Instant::now();
    let through = folder.seam(&["run", "study.rhai"]);
    let duration = started.elapsed();
    assert_eq!(through.numbers().len(), 7 * 13 + 9 * 15);
    for round in 0..4 {
        fs::remove_file(folder.path("run.seam")).unwrap();
        // It waits before its last step, so that some of the run is always left.
        let mut command = folder.command(&["run", "study.rhai", "--set", "wait=300"]);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !folder.path("run.seam").exists() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(1));
        }
        let share = (RandomState::new().hash_one(round) % 1000) as f64 / 1200.0;
        std::thread::sleep(duration.mul_f64(share));
        child.kill().unwrap();
        child.wait().unwrap();
        let resumed = folder.seam(&["run", "study.rhai", "--set", "restart=true"]);
        resumed.says("the run goes on from");
        assert_eq!(resumed.lines(), through.lines(), "{}", resumed.stderr);
    }
}

fn small_checkpoint(folder: &Folder) -> Vec<u8> {
    let script =
        r#"write("a.seam", field(space(rectangle([0, 0], [1, 1], [1, 1]), lagrange(1))));"#;
    folder.run(script).succeeds();
    fs::read(folder.path("a.seam")).unwrap()
}

/// What reading each file gives: an error's message, or `read`.
fn outcomes(folder: &Folder, files: impl Iterator<Item = Vec<u8>>) -> Vec<String> {
    let mut input = String::new();
    for (number, bytes) in files.enumerate() {
        folder.write(&format!("{number}.seam"), bytes);
        input += &format!("read_fields(\"{number}.seam\"); debug(\"read\");\n");
    }
    let stderr = folder.pipe(&[], &input).stderr;
    assert!(!stderr.contains("panicked"), "{stderr}");
    let is_outcome = |line: &&str| line.starts_with("error:") || *line == "note: \"read\"";
    let outcomes: Vec<String> = stderr.lines().filter(is_outcome).map(str::to_owned).collect();
    assert_eq!(outcomes.len(), input.lines().count(), "{stderr}");
    outcomes
}

fn flipped(bytes: &[u8], place: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[place] ^= 1 << (place % 8);
    bytes
}

/// With the length and the checksums that the format's description asks for.
fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let length = bytes.len();
    bytes[12..20].copy_from_slice(&(length as u64).to_le_bytes());
    for end in [20, length - 4] {
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
    }
    bytes
}

#[test]
fn every_cut_and_every_altered_byte_is_refused() {
    let folder = Folder::new();
    let bytes = small_checkpoint(&folder);
    for outcome in outcomes(&folder, (1..bytes.len()).map(|end| bytes[..end].to_vec())) {
        assert!(outcome.contains("cut short"), "{outcome}");
    }
    let altered = (0..bytes.len()).map(|place| flipped(&bytes, place));
    for outcome in outcomes(&folder, altered.chain([[&bytes[..], b"\n"].concat()])) {
        assert!(outcome.contains("altered"), "{outcome}");
    }
}

#[test]
fn faulty_records_under_a_right_checksum_cause_no_panic() {
    let folder = Folder::new();
    let bytes = small_checkpoint(&folder);
    let outcomes = outcomes(&folder, (24..bytes.len()).map(|place| sealed(flipped(&bytes, place))));
    assert!(outcomes.iter().all(|outcome| !outcome.contains("checksum")));
    assert!(outcomes.iter().any(|outcome| outcome.contains("not those of its element")));
}

#[test]
fn what_a_newer_release_needs_is_refused_and_the_rest_skipped() {
    let folder = Folder::new();
    let bytes = small_checkpoint(&folder);
    let changed =
        |place: usize, new: &[u8]| [&bytes[..place], new, &bytes[place + new.len()..]].concat();
    let with_record =
        |tag: &[u8]| [&bytes[..24], tag, &2u64.to_le_bytes(), b"ab", &bytes[24..]].concat();
    let kind = bytes.windows(4).position(|four| four == b"real").unwrap();
    let files =
        [changed(8, &[2]), changed(kind, b"quat"), with_record(b"MOVE"), with_record(b"note")];
    let found = outcomes(&folder, files.into_iter().map(sealed));
    for (outcome, cause) in found.iter().zip(["version 2", "`quat`", "`MOVE`"]) {
        assert!(outcome.contains(cause) && outcome.contains("a newer Seam"), "{outcome}");
    }
    assert_eq!(found[3], "note: \"read\"");
}

#[test]
fn a_failed_write_leaves_the_older_checkpoint() {
    let folder = Folder::new();
    let bytes = small_checkpoint(&folder);
    let start = r#"let u = read_fields("a.seam").u;"#;
    folder
        .run(&format!(r#"{start} write("a.seam", [u, copy(u)]);"#))
        .fails_with("two fields are called `u`");
    folder
        .run(&format!(r#"{start} write("a.seam", 2 * u);"#))
        .fails_with("a checkpoint holds fields");
    folder.run(r#"read_mesh("a.seam");"#).fails_with("`read_fields` reads its fields");
    assert_eq!(fs::read(folder.path("a.seam")).unwrap(), bytes);
}
