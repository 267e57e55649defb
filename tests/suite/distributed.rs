//! The same scripts under `mpirun`, on this machine alone.

use std::process::Command;

use crate::support::{Folder, Outcome, finish};

const OPEN_MPI: [(&str, &str); 6] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
];

fn launch(folder: &Folder, ranks: usize, script: &str) -> Outcome {
    let mut command = Command::new("mpirun");
    command.args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_seam"), "run", "-"]);
    command.envs(OPEN_MPI).current_dir(folder.path(""));
    finish(command, script)
}

/// Demands the serial run's numbers on each count of ranks, and gives the last run's folder.
fn agrees(script: &str, counts: &[usize]) -> Folder {
    let serial = Folder::new().run(script).numbers();
    assert!(!serial.is_empty());
    let run = |&ranks: &usize| {
        let folder = Folder::new();
        let numbers = launch(&folder, ranks, script).numbers();
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * b.abs().max(1e-3);
        assert!(
            numbers.len() == serial.len() && numbers.iter().zip(&serial).all(is_close),
            "{ranks} ranks:\n{numbers:?}\n{serial:?}"
        );
        folder
    };
    counts.iter().map(run).collect::<Vec<_>>().pop().unwrap()
}

const HALVES: &str = r#"
    let omega = domain(#{ west: rectangle([0, 0], [0.5, 1], [5, 10]), east: rectangle([0.5, 0], [1, 1], [6, 13]) });
    let u = field(space(omega, lagrange(2)), "u");
    let v = test(u);
"#;

#[test]
fn the_coupled_poisson_study() {
    let more = "print([u.at([0.7, 0.2]), glue.flux, glue.jump, glue.multiplier.at([0.5, 0.3]), u.size]); plot(\"u.png\", u);";
    let folder =
        agrees(&(include_str!("../../scripts/poisson.rhai").to_owned() + more), &[1, 2, 4]);
    // With more ranks than pieces, the index names only the files that exist.
    let index = folder.read("poisson.pvtu");
    let parts: Vec<&str> = index.split('"').filter(|word| word.ends_with(".vtu")).collect();
    assert!(parts.len() == 2 && parts.iter().all(|part| folder.path(part).is_file()), "{index}");
}

#[test]
fn the_five_piece_cavity() {
    let script = r#"
        import "modules/five_pieces" as layout;
        import "std/flow" as flow;
        let omega = layout::square(16);
        let u = field(vector_space(omega, lagrange(2)), "u");
        let p = field(space(omega, lagrange(1)), "p");
        let lid = dirichlet(u, "top", [1, 0]);
        let glue = couple(u);
        let report = solve(flow::navier_stokes(u, p, 1/500) == 0, [lid, dirichlet(u, y < 1 - 1e-9, [0, 0]), zero_mean(p), glue]);
        print([report.size, stagnation_point(u, [0.55, 0.6]), l2_norm(p), lid.reaction, report.reaction(u, "top"), inf_sup(glue)]);
        print(flow::stream_function(u).at([0.5, 0.5]));"#;
    agrees(script, &[1, 2, 4, 6]);
}

#[test]
fn a_time_series() {
    let script = HALVES.to_owned()
        + r#"
        let movie = series("heat.pvd");
        u.assign(x * y);
        let F = (ddt(u) * v + (1 + u^2) * dot(grad(u), grad(v))) * dx;
        evolve(F == 0, [dirichlet(u, "left", sin(5 * t)), couple(u, #{ resistance: 0.1 })], #{ step: 0.05, end: 0.2 }, |time| {
            movie.write(time, [u]);
            print([time, l2_norm(u)]);
        });"#;
    let folder = agrees(&script, &[1, 2, 4]);
    let index = folder.read("heat.pvd");
    let frames: Vec<&str> = index.split('"').filter(|word| word.ends_with("vtu")).collect();
    assert!(
        frames.len() == 4 && frames.iter().all(|frame| folder.path(frame).is_file()),
        "{index}"
    );
}

#[test]
fn sweeps_dealt_out_and_shared() {
    let script = HALVES.to_owned()
        + r#"
        let study = |u, k| {
            solve(dot(grad(u), grad(test(u))) * dx == exp(k * x) * test(u) * dx, [dirichlet(u, "outer", 0), couple(u)]);
            #{ norm: h1_norm(u), label: `k ${k}` }
        };
        let dealt = sweep(#{ k: 0..5, degree: [1, 2] }, |run| study.call(field(space(omega, lagrange(run.degree))), run.k));
        print(dealt.column("norm"));
        print(sweep(#{ k: 0..3 }, |run| study.call(u, run.k)).column("norm"));"#;
    agrees(&script, &[1, 2, 4]);
    let failing = launch(&Folder::new(), 3, "print(sweep(#{ k: 0..6 }, |run| 1 / (run.k - 4)))");
    assert_eq!(failing.fails_with("1 run of a sweep failed").stdout.matches("failed").count(), 1);
}

#[test]
fn a_partitioned_mesh_gives_the_whole_meshs_solution() {
    let script = r#"
        let mesh = triangulate(disc([0, 0], 1), 0.1);
        let norms = [mesh, partition(mesh, 5)].map(|omega| {
            let u = field(space(omega, lagrange(3)), "u");
            solve(dot(grad(u), grad(test(u))) * dx == exp(x) * test(u) * dx, [dirichlet(u, y > 0, x)]);
            h1_norm(u)
        });
        assert_close(norms[0], norms[1], #{ rel: 1e-11 });
        print(norms);"#;
    agrees(script, &[3]);
}

#[test]
fn integrals_with_two_sides() {
    let script = include_str!("../checks/modules/dg.rhai").to_owned()
        + HALVES
        + r#"
        for place in [omega, partition(box([0, 0, 0], [1, 1, 1], [3, 2, 2]), 5)] {
            let c = poisson(place, 2, sin(3 * x + y));
            print([h1_norm(c), integrate(jump(c) * dS)]);
            evolve(ddt(c) * test(c) * dx + diffusion(c, 1 + c^2, 2, x) == 0, [], #{ step: 0.05, end: 0.1 });
            print(h1_norm(c));
        }
        let a = field(space(omega, #{ west: lagrange(1) }), "a");
        let b = field(space(omega, #{ east: lagrange(2) }), "b");
        let k = field(space(omega, constant()), "k");
        let F = (dot(grad(a), grad(test(a))) + dot(grad(b), grad(test(b))) - k * test(a) + (k - 1) * test(k)) * dx;
        let cold = dirichlet(b, "outer", y);
        solve(F + (a - b) * (test(a) - test(b)) * ds("west.right") + a * test(k) * dx("west") == 0, [cold]);
        print([(a - b).at([0.5, 0.3]), integrate(a * dx + b * dx)]);
        let glue = couple(u);
        solve(dot(grad(u), grad(v)) * dx == 0, [dirichlet(u, "outer", x * y), glue]);
        print([k.value, cold.reaction, l2_norm(a), integrate(y * glue.multiplier * dS(interfaces(omega)))]);
        let E = field(space(partition(box([0, 0, 0], [1, 1, 1], [2, 2, 2]), 3), nedelec(2)), "E");
        solve((dot(curl(E), curl(test(E))) + dot(E - [y, 0, 1], test(E))) * dx == 0, [dirichlet(E, "left", [0, z, 0])]);
        print(l2_norm(E));"#;
    agrees(&script, &[2, 3]);
}

#[test]
fn rollers_and_point_loads() {
    let script = r#"
        import "std/elasticity" as elasticity;
        let strip = |from, to, n| rotate(rectangle([from, 0], [to, 1], [3, n]), 0.4);
        let halves = |n| domain(#{ a: strip.call(0, 1, 3), b: strip.call(1, 2, n) });
        for omega in [halves.call(3), halves.call(4), partition(strip.call(0, 2, 3), 3)] {
            let u = field(vector_space(omega, lagrange(2)), "u");
            let rollers = dirichlet(dot(u, normal), "bottom", 0.1 * x);
            let hinge = pin(u[0], [0.1, 0.6], 0);
            let load = dot([1, 2], test(u)) * dP([cos(0.4), sin(0.4)]) + test(u)[1] * dP([1.2, 1.1]);
            solve(elasticity::stiffness(u, elasticity::plane_strain(1, 0.3)) == load, [rollers, hinge, couple(u)]);
            print([rollers.reaction, hinge.reaction, u.at([1.2, 1.1])]);
        }
    "#;
    agrees(script, &[2, 3]);
}

#[test]
fn all_ranks_catch_a_failed_write() {
    let script = HALVES.to_owned()
        + r#"
        u.assign(x);
        write("taken.csv", table(["a"]));
        let area = 0;
        try { write("taken.csv/a.csv", table(["a"])); area = integrate(u * dx) } catch { area = integrate(3 * u * dx) }
        print(area);"#;
    agrees(&script, &[2]);
}

#[test]
fn a_failure_on_one_rank_ends_all_with_one_message() {
    for (line, words) in [
        ("solve((u - sqrt(0.6 - x)) * v * dx == 0, [couple(u)]);", "gives NaN"),
        ("u.assign(log(0.6 - x)); print(l2_norm(u));", "gives NaN"),
        (
            "solve(dot(grad(u), grad(v)) * dx == v * dx, [dirichlet(u, \"left\", 0)]);",
            "on the piece `east`",
        ),
        (
            "eigen(dot(grad(u), grad(v)) * dx, u * v * dx, [couple(u)], 2);",
            "cannot run on several ranks",
        ),
        ("print(1 +);", "help:"),
    ] {
        let outcome = launch(&Folder::new(), 3, &(HALVES.to_owned() + line));
        assert_eq!(
            outcome.fails_with(words).stderr.matches("error:").count(),
            1,
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn a_checkpoint_is_read_on_another_number_of_ranks() {
    use crate::checkpoints::STUDY;
    let through = Folder::new().run(STUDY).numbers();
    for [first, second] in [[1, 2], [2, 1], [2, 3]] {
        let folder = Folder::new();
        launch(&folder, first, &STUDY.replace(r#"option("stop", 1.0)"#, "0.3")).succeeds();
        let restart = STUDY.replace(r#"option("restart", false)"#, "true");
        let resumed = launch(&folder, second, &restart).numbers();
        assert_eq!(resumed.len(), through.len());
        assert!(resumed.iter().zip(&through).all(|(a, b)| (a - b).abs() < 1e-11));
    }
}

#[test]
fn coefficients_and_copies_between_partitions() {
    let script = r#"
        let square = rectangle([0, 0], [1, 1], [4, 4]);
        let u = field(space(partition(square, 3), lagrange(2)), "u");
        u.assign(random(1));
        u.values = u.values.map(|value, i| value + i % 2);
        let w = field(space(partition(square, 4), lagrange(2)), "w");
        w.assign(u);
        print(u.values + w.values);"#;
    agrees(script, &[2, 4]);
}
