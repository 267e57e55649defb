//! How `eigen` chooses its method.

use crate::support::{Folder, run};

/// The Laplacian on `n`³ trilinear cubes, whose least eigenvalue is [`least`].
fn cube(n: usize) -> String {
    format!(
        r#"let u = field(space(box([0, 0, 0], [1, 1, 1], [{n}, {n}, {n}], #{{ cells: "hex" }}), lagrange(1)), "u");
        let a = dot(grad(u), grad(test(u))) * dx;
        let m = u * test(u) * dx;
        let walls = [dirichlet(u, "outer", 0)];"#
    )
}

fn least(n: usize) -> f64 {
    let angle = std::f64::consts::PI / n as f64;
    18.0 * (n * n) as f64 * (1.0 - angle.cos()) / (2.0 + angle.cos())
}

#[test]
#[cfg(target_os = "linux")]
fn multigrid_serves_where_factors_do_not_fit() {
    let limited = |options: &str| {
        let mut command = std::process::Command::new("sh");
        let line = "ulimit -d 950000 && exec \"$0\" run - --threads 2";
        command.args(["-c", line, env!("CARGO_BIN_EXE_seam")]);
        let call = format!("print(eigen(a, m, walls, 1, #{{ {options} }}).values[0])");
        crate::support::finish(command, &format!("{}{call}", cube(48)))
    };
    limited("solver: \"direct\"").fails_with("would need about");
    assert!((limited("near: 30").numbers()[0] / least(48) - 1.0).abs() < 1e-11);
}

#[test]
fn multigrid_refuses_an_indefinite_form_only_if_it_was_asked_for() {
    let call = |solver: &str| {
        let options = format!("#{{ solver: \"{solver}\" }}");
        run(&format!("{} print(eigen(a - 40 * m, m, walls, 1, {options}).values[0])", cube(32)))
    };
    call("multigrid").fails_with("its matrix is not positive definite");
    assert!((call("auto").numbers()[0] - (least(32) - 40.0)).abs() < 1e-9);
}

#[test]
fn lobpcg_gives_the_same_bits_on_any_number_of_threads() {
    let call = r#"let found = eigen(a, m, walls, 6, #{ solver: "multigrid" });
        print([found.values, found.modes[2].at([0.3, 0.4, 0.6])]);"#;
    let [one, three] = ["1", "3"].map(|threads| {
        Folder::new().pipe(&["run", "-", "--threads", threads], &(cube(20) + call)).numbers()
    });
    assert_eq!(one, three);
    assert!((one[0] / least(20) - 1.0).abs() < 1e-12);
}
