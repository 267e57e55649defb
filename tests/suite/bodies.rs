//! Files of several bodies, which overlap, touch or keep apart.

use std::f64::consts::TAU;

use crate::support::{Folder, Outcome, run};

/// A cell's type in Gmsh, and its nodes.
type Cell = (u8, Vec<[f64; 3]>);

/// Solves, without a coupling, on a file in which only the cells of one body share nodes.
fn read(bodies: &[Vec<Cell>]) -> Outcome {
    with_mesh(bodies, &format!("{FIELD} solve(F);"))
}

const FIELD: &str = "let u = field(space(m, lagrange(1)), \"u\");
    let F = (dot(grad(u), grad(test(u))) + (u - x) * test(u)) * dx == 0;";

fn with_mesh(bodies: &[Vec<Cell>], script: &str) -> Outcome {
    let (mut nodes, mut elements) = (Vec::new(), Vec::new());
    for (body, cells) in bodies.iter().enumerate() {
        for (kind, points) in cells {
            let mut line = format!("{} {kind} 0", elements.len() + 1);
            for &point in points {
                let known = nodes.iter().position(|&node| node == (body, point));
                nodes.extend(known.is_none().then_some((body, point)));
                line += &format!(" {}", known.map_or(nodes.len(), |index| index + 1));
            }
            elements.push(line);
        }
    }
    let nodes = nodes.iter().zip(1..).map(|((_, [x, y, z]), tag)| format!("{tag} {x} {y} {z}"));
    let section = |name, lines: Vec<String>| {
        format!("${name}\n{}\n{}\n$End{name}\n", lines.len(), lines.join("\n"))
    };
    let sections = [section("Nodes", nodes.collect()), section("Elements", elements)].concat();
    let file = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{sections}");
    Folder::new().write("m.msh", file).run(&format!("let m = read_mesh(\"m.msh\"); {script}"))
}

fn quad([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Vec<Cell> {
    vec![(3, vec![[x0, y0, 0.0], [x1, y0, 0.0], [x1, y1, 0.0], [x0, y1, 0.0]])]
}

/// `count` quads between two radii, turned by `turn`.
fn ring(inner: f64, outer: f64, count: usize, turn: f64) -> Vec<Cell> {
    let at = |radius: f64, k: usize| {
        let angle = turn + TAU * (k % count) as f64 / count as f64;
        [radius * angle.cos(), radius * angle.sin(), 0.0]
    };
    (0..count)
        .map(|k| (3, vec![at(inner, k), at(outer, k), at(outer, k + 1), at(inner, k + 1)]))
        .collect()
}

/// The bodies as they are, and extruded to hexahedra.
fn in_both_dimensions(bodies: [Vec<Cell>; 2]) -> [Outcome; 2] {
    let extrude = |(_, base): &Cell| {
        (5, [0.0, 1.0].iter().flat_map(|&z| base.iter().map(move |p| [p[0], p[1], z])).collect())
    };
    [read(&bodies), read(&bodies.map(|body| body.iter().map(extrude).collect()))]
}

#[test]
fn bodies_that_overlap_are_refused() {
    let square = || quad([0.0, 0.0], [1.0, 1.0]);
    for bodies in [
        [square(), square()],
        [square(), quad([0.1, 0.1], [0.2, 0.2])],
        [square(), quad([0.9, 0.9], [2.0, 2.0])],
        [quad([0.0, 0.0], [10.0, 0.1]), quad([2.0, -1.0], [2.1, 9.0])],
        [ring(0.5, 1.1, 24, 0.0), ring(1.0, 2.0, 31, 0.1)],
    ] {
        for outcome in in_both_dimensions(bodies) {
            outcome.fails_with("two bodies overlap near");
        }
    }
}

#[test]
fn a_curved_crack_is_noticed_whichever_side_is_finer() {
    for (inner, outer, turn) in
        [(12, 31, 0.1), (31, 12, 0.1), (12, 24, 0.0), (24, 12, 0.0), (16, 16, 0.2)]
    {
        for outcome in in_both_dimensions([ring(0.5, 1.0, inner, 0.0), ring(1.0, 2.0, outer, turn)])
        {
            outcome.succeeds().says("has a crack");
        }
    }
}

#[test]
fn thin_gaps_and_thin_walls_are_sound() {
    for bodies in [
        [ring(0.5, 0.999, 16, 0.0), ring(1.0, 2.0, 16, 0.0)],
        [ring(0.999, 1.0, 16, 0.0), ring(3.0, 4.0, 9, 0.0)],
    ] {
        for outcome in in_both_dimensions(bodies) {
            assert_eq!(outcome.succeeds().stderr, "");
        }
    }
}

#[test]
fn a_map_may_not_wrap_a_mesh_over_itself() {
    let wrapped = |angle| {
        run(&format!(
            "transform(rectangle([1, 0], [2, {angle}], [2, 30]), x * vec([cos(y), sin(y)]))"
        ))
    };
    wrapped(6).succeeds();
    wrapped(7).fails_with("overlaps itself");
}

/// Three squares in a row, the last of which is `gap` from the others.
fn row(gap: f64) -> [Vec<Cell>; 3] {
    [0.0, 1.0, 2.0 + gap].map(|left| quad([left, 0.0], [left + 1.0, 1.0]))
}

#[test]
fn a_solve_that_leaves_bodies_untied_names_the_remedy() {
    let solve = |conditions| with_mesh(&row(0.0), &format!("{FIELD} solve(F, [{conditions}]);"));
    assert_eq!(with_mesh(&row(0.0), "").succeeds().stderr, "");
    assert_eq!(solve("couple(u)").succeeds().stderr, "");
    solve("").succeeds().says("add `couple(u)` to the conditions");
    solve("couple(u), dirichlet(u, \"outer\", 0)").succeeds().says("include the faces where");
    with_mesh(&row(0.0), "partition(m, 2)").succeeds().says("use `domain(mesh)` and `couple`");
}

#[test]
fn a_coupling_says_what_it_leaves_apart() {
    let couple = format!("{FIELD} couple(u);");
    with_mesh(&row(1e-3), &format!("{FIELD} solve(F, [couple(u)]);"))
        .succeeds()
        .says("`body_2` and `body_3` miss each other by 0.001");
    with_mesh(&row(1.0)[1..], &couple).succeeds().says("ties nothing, as no two bodies");
    let pieces = format!("m = domain(m); {couple}");
    with_mesh(&row(1.0)[1..], &pieces).succeeds().says("ties nothing, as no two pieces");
    assert_eq!(with_mesh(&row(0.0)[..1], &pieces).succeeds().stderr, "");
}

#[test]
fn a_ring_off_centre_is_reported() {
    let mut inner = ring(0.5, 1.0, 16, 0.0);
    inner.iter_mut().flat_map(|cell| &mut cell.1).for_each(|point| point[0] += 0.01);
    with_mesh(&[inner, ring(1.0, 2.0, 19, 0.1)], &format!("{FIELD} solve(F, [couple(u)]);"))
        .succeeds()
        .says("the bodies `body_1` and `body_2` overlap by about 0.0");
}

/// A unit cube on z = `low` of n × n hexahedra: tilted, moved, and rounded to single precision.
fn rounded_cube(low: f64, n: u32) -> Vec<Cell> {
    let place = |i: u32, j: u32, z: f64| {
        let [x, y] = [i, j].map(|k| f64::from(k) / f64::from(n));
        let turned = [2.0 * x - y + 2.0 * z, 2.0 * x + 2.0 * y - z, 2.0 * y + 2.0 * z - x];
        turned.map(|own| f64::from((own / 3.0 + 20.1) as f32))
    };
    let cell = |(i, j)| {
        let layer = |z| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(a, b)| place(i + a, j + b, z));
        (5, [layer(low), layer(low + 1.0)].concat())
    };
    (0..n * n).map(|k| cell((k / n, k % n))).collect()
}

#[test]
fn a_flat_face_in_single_precision_is_one_flat_interface() {
    let script = "let omega = domain(m);
        assert(interfaces(omega).len() == 1 && !`${interfaces(omega)[0]}`.contains(\"curved\"));
        assert_close([interfaces(omega)[0].measure, integrate(1 * ds, omega)], [1, 10], #{ rel: 1e-5 });
        let u = field(space(omega, lagrange(1)), \"u\");
        let v = test(u);
        solve((dot(grad(u), grad(v)) + (u - x) * v) * dx == normal[0] * v * ds, [couple(u)]);
        assert_close(h1_norm(u - x), 0, #{ abs: 1e-4 });";
    let outcome = with_mesh(&[rounded_cube(0.0, 5), rounded_cube(1.0, 7)], script);
    assert_eq!(outcome.succeeds().stderr, "");
}

#[test]
fn bodies_are_named_by_their_regions() {
    let mut file = "*NODE\n".to_owned();
    for k in 0..7 {
        let (x, n) = (12 - 2 * k, 3 * k);
        file += &format!("*NODE\n{}, {x}, 0\n{}, {x}.5, 0\n{}, {x}, 1\n", n + 1, n + 2, n + 3);
        file += &format!("*ELEMENT, TYPE=CPS3\n{}, {}, {}, {}\n", k + 1, n + 1, n + 2, n + 3);
    }
    for (set, cells) in
        [("steel", "1, 2, 3"), ("pin", "1"), ("M8.1", "4"), ("outer", "5"), ("steel_1", "6")]
    {
        file += &format!("*ELSET, ELSET={set}\n{cells}\n");
    }
    let script = "let omega = domain(read_mesh(\"m.inp\"));
        for name in omega.pieces { print(`${name} ${round(integrate(4 * x * dx(name), omega))}`); }
        assert_close(integrate(4 * dx(\"steel\"), omega), 3);";
    let outcome = Folder::new().write("m.inp", file).run(script);
    let expected =
        ["M8_1 6", "body 0", "outer_1 4", "pin 12", "steel_1 2", "steel_2 8", "steel_3 10"];
    assert_eq!(outcome.lines(), expected);
}
