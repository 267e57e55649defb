//! What cannot fit is refused beforehand, and results do not depend on the threads.

#[cfg(target_os = "linux")]
use std::process::Command;

use crate::support::{Folder, finish};

/// The command that runs standard input, after a shell has set some limits.
#[cfg(target_os = "linux")]
fn limited(limits: &str) -> Command {
    let mut command = Command::new("sh");
    let line = format!("{limits} && exec \"$0\" run - --threads 2");
    command.args(["-c", &line, env!("CARGO_BIN_EXE_seam")]);
    command
}

#[test]
#[cfg(target_os = "linux")]
fn hopeless_sizes_are_refused_under_a_memory_cap() {
    let square = |n: usize| format!("rectangle([0, 0], [1, 1], [{n}, {n}])");
    let pair = "domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 2, 2]), b: box([1, 0, 0], [2, 1, 1], [2, 2, 2]) })";
    let poisson = "solve(dot(grad(u), grad(test(u))) * dx == test(u) * dx, [dirichlet(u, \"outer\", 0)], #{ solver: \"direct\" })";
    for (script, words) in [
        (square(1_000_000), "would need about"),
        ("triangulate(disc([0, 0], 1), 1e-6)".to_owned(), "would need about"),
        (format!("space({}, lagrange(1000))", square(2)), "highest degree"),
        (format!("vector_space({}, lagrange(8))", square(1100)), "would need about"),
        ("fourier(1e9)".to_owned(), "may go up to"),
        (
            format!(
                "couple(field(space({pair}, lagrange(1))), legendre(1000), #{{ check: false }})"
            ),
            "would need about",
        ),
        (
            format!("let u = field(space({}, lagrange(8))); {poisson}", square(300)),
            "would need about",
        ),
        (
            format!(
                "let u = field(space(box([0, 0, 0], [1, 1, 1], [90, 90, 90], #{{ cells: \"hex\" }}), lagrange(1))); {poisson}"
            ),
            "would need about",
        ),
        (
            format!("let u = field(space({}, lagrange(1))); {poisson}", square(1500)),
            "would need about",
        ),
        (
            "let s = `x`; for k in 0..22 { s += s } let all = []; loop { all.push(s + 1) }"
                .to_owned(),
            "the memory has run out",
        ),
        ("let s = \"x\"; loop { s += s }".to_owned(), "would need about"),
        ("let a = [1]; loop { a += a }".to_owned(), "would need about"),
        ("fn deeper(n) { deeper(n + 1) } deeper(0)".to_owned(), "help:"),
        (format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000)), "help:"),
    ] {
        finish(limited("ulimit -v 2097152"), &script).fails_with(words);
    }
}

/// A limit on the size of files makes a write fail part of the way through, as a full disk does.
#[test]
#[cfg(target_os = "linux")]
fn a_write_that_runs_out_of_room_leaves_the_older_file() {
    let setting = "let u = field(space(rectangle([0, 0], [1, 1], [30, 30]), lagrange(2)), \"u\"); u.assign(sin(9 * x * y));";
    for (name, call) in [
        ("a.vtu", "write(name, [u])"),
        ("a.vtk", "write(name, [u])"),
        ("a.mtx", "write(name, assemble_matrix(u * test(u) * dx))"),
        ("a.csv", "write(name, sweep(#{ k: 1..999 }, |run| #{ share: 1 / run.k }))"),
        ("a.png", "plot(name, u)"),
        ("a.svg", "plot(name, u)"),
    ] {
        let folder = Folder::new();
        folder.write(name, "older");
        let mut command = limited("trap '' XFSZ && ulimit -f 4");
        command.current_dir(folder.path(""));
        finish(command, &format!("{setting} let name = \"{name}\"; {call}"))
            .fails_with(&format!("cannot write `{name}`: file too large"));
        assert_eq!(folder.read(name), "older");
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_an_iterative_method_can_fit_is_solved_under_a_memory_cap() {
    let partitioned = r#"
        let u = field(space(partition(box([0, 0, 0], [1, 1, 1], [60, 60, 60]), 2), lagrange(1)), "u");
        let exact = sin(pi * x) * sin(pi * y) * sin(pi * z);
        solve(dot(grad(u), grad(test(u))) * dx == 3 * pi^2 * exact * test(u) * dx, [dirichlet(u, "outer", 0)]);
        print(u.at([0.5, 0.5, 0.5]));"#;
    assert!((finish(limited("ulimit -v 3145728"), partitioned).numbers()[0] - 1.0).abs() < 1e-2);

    // On a flat mesh factors are the first choice. The flow is Poiseuille's.
    let channel = |condition: &str| {
        format!(
            r#"import "std/flow" as flow;
            let square = rectangle([0, 0], [1, 1], [240, 240]);
            let u = field(vector_space(square, lagrange(2)), "u");
            let p = field(space(square, lagrange(1)), "p");
            let report = solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, "outer", [y * (1 - y), 0]), {condition}]);
            assert(report.solver == "iterative");
            print(p.at([0, 0.5]));"#
        )
    };
    let capped = |condition| finish(limited("ulimit -v 1400000"), &channel(condition));
    assert!((capped("zero_mean(p)").numbers()[0] - 1.0).abs() < 1e-7);
    capped("").fails_with("needs `pin` or `zero_mean`");
}

#[test]
fn results_are_the_same_on_any_number_of_threads() {
    let script = r#"
        let omega = domain(#{ a: rectangle([0, 0], [1, 1], [60, 60]), b: rectangle([1, 0], [2, 1], [50, 70]) });
        let u = field(space(omega, lagrange(2)), "u");
        let F = (dot(grad(u), grad(test(u))) - sin(5 * x * y) * test(u)) * dx;
        for solver in ["direct", "multigrid"] {
            solve(F == 0, [dirichlet(u, "outer", 0), couple(u)], #{ solver: solver });
            print([h1_norm(u), u.at([0.3, 0.4])]);
        }
        solve(F + 50 * grad(u)[0] * test(u) * dx == 0, [dirichlet(u, "outer", 0), couple(u)], #{ solver: "iterative" });
        print(h1_norm(u));"#;
    let printed = ["2", "2", "1"]
        .map(|threads| Folder::new().pipe(&["run", "-", "--threads", threads], script).numbers());
    assert_eq!(printed[0], printed[1]);
    assert!(
        printed[0].iter().zip(&printed[2]).all(|(a, b)| (a / b - 1.0).abs() < 1e-12),
        "{printed:?}"
    );
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_refuses_to_be_launched_in_copies() {
    let folder = Folder::new();
    let launched = |rank| {
        let mut command = folder.command(&["-e", "print(1)"]);
        command.envs([("OMPI_COMM_WORLD_RANK", rank), ("OMPI_COMM_WORLD_SIZE", "2")]);
        finish(command, "")
    };
    assert_eq!(launched("0").exits(2).says("built without MPI").stdout, "");
    let second = launched("1");
    second.exits(2);
    assert_eq!((second.stdout.as_str(), second.stderr.as_str()), ("", ""));
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn threads_that_cannot_start_are_done_without_unless_they_were_asked_for() {
    let folder = Folder::new();
    let starved = |more: &[&str]| {
        let script = "print(integrate(1 * dx, rectangle([0, 0], [2, 1], [16, 16])))";
        let mut command = folder.command(&[&["-e", script], more].concat());
        // No address space holds such a stack.
        command.env("RUST_MIN_STACK", (1u64 << 60).to_string()).env("RAYON_NUM_THREADS", "3");
        finish(command, "")
    };
    assert!((starved(&[]).says("going on with 1").numbers()[0] - 2.0).abs() < 1e-12);
    starved(&["--threads", "2"]).exits(2).says("cannot start 2 threads");
}
