//! Every script in `tests/wrong_scripts` fails with the report saved beside it.
//!
//! After adding a script or rewording a message, run the tests with `INSTA_UPDATE=always` and read
//! the changed snapshots.

use crate::support::{Folder, files, repository, run};

#[test]
fn wrong_scripts_say_what_to_change() {
    let (folder, scripts) = (Folder::new(), repository("tests/wrong_scripts"));
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(&scripts);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    for path in files(&scripts, "rhai") {
        let outcome = folder.seam(&["--quiet", path.to_str().unwrap()]);
        let report =
            outcome.fails_with("help: ").stderr.replace(&format!("{}/", scripts.display()), "");
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), report);
    }
}

#[test]
fn a_function_that_sees_a_constant_in_place_of_a_variable_is_warned_of() {
    run("let pi = 3;\nfn area(r) { pi * r^2 }").succeeds().says("<stdin>:2: in `fn area`, `pi` is");
    let innocent = "let pi = 3; fn f(pi) { pi } fn g(m) { m.pi } fn h() { let pi = 1; pi }";
    assert_eq!(run(innocent).succeeds().stderr, "");
}

#[test]
fn a_name_from_another_package_gets_seams_way() {
    let start = "let m = rectangle([0, 0], [1, 1], [1, 1]); let u = field(space(m, lagrange(1))); let n = 1;";
    for (code, way) in [
        ("DirichletBC(u, 0)", "dirichlet(u, \"left\", value)"),
        ("tr(grad(grad(u)))", "trace(A)"),
        ("u.interpolate(x)", "u.assign(e)"),
        ("int1d(m, 1)", "`ds`"),
        ("dy(u)", "grad(u)[1]"),
        ("dx(u)", "grad(u)[0]"),
        ("np.sin(1)", "no prefix"),
        ("grad(u).T", "transpose(A)"),
        ("m.nt", "`.cells`"),
        ("mesh Th = square(4, 4);", "rectangle("),
        ("fespace Vh(m, P1);", "space(mesh, lagrange(2))"),
    ] {
        assert!(!run(&format!("{start} {code}")).fails_with(way).stderr.contains("did you mean"));
    }
}

#[test]
fn a_failed_run_names_the_users_line_and_not_the_librarys() {
    run("import \"std/elasticity\" as elasticity;\nsweep(#{nu: [0.7]}, |run|\nelasticity::solid(1, run.nu));")
        .fails_with("failed at <stdin>:3");
}

#[test]
fn an_error_in_the_standard_library_points_first_at_the_call() {
    run("import \"std/elasticity\" as elasticity;\nelasticity::solid(1, 0.7);")
        .fails_with("--> <stdin>:2:13")
        .says("::: std/elasticity.rhai:");
}
