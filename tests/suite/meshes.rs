//! Meshes made in scripts.

use crate::support::{Folder, run};

#[test]
fn elements_keep_their_order_on_a_triangulated_disc() {
    let study = "for k in 2..=4 {
        let errors = [0.1, 0.05].map(|h| {
            let u = field(space(triangulate(disc([0, 0], 1), h, #{order: k}), lagrange(k)), \"u\");
            let v = test(u);
            let exact = sin(2 * (1 - x^2 - y^2)) * exp(x);
            let L = -div(grad(exact)) * v * dx;
            solve(dot(grad(u), grad(v)) * dx == L, [dirichlet(u, \"outer\", 0)]);
            l2_norm(u - exact)
        });
        print(rates([0.1, 0.05], errors));
    }";
    let rates = run(study).numbers();
    assert_eq!(rates.len(), 3);
    assert!(
        rates.iter().zip([3.0, 4.0, 5.0]).all(|(rate, order)| *rate > order - 0.15),
        "{rates:?}"
    );
}

#[test]
fn a_side_called_outer_brings_a_warning() {
    let ring =
        "let m = triangulate(disc([0, 0], 2, \"outer\") - disc([0, 0], 1), 0.2, #{order: 3});
        assert_close(integrate(1 * ds(\"mesh.outer\"), m), 4 * pi, #{rel: 1e-8});";
    run(ring).succeeds().says("means the whole boundary");
}

const TRIANGLE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 5 \"wall\"\n$EndPhysicalNames\n\
    $Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 5 5 0\n$EndNodes\n\
    $Elements\n3\n1 1 2 5 1 1 2\n2 1 2 5 1 3 1\n3 2 2 0 1 1 2 3\n$EndElements\n";

#[test]
fn groups_that_a_file_loses_bring_a_warning() {
    let read =
        |file: &str| Folder::new().write("m.msh", file).run("print(read_mesh(\"m.msh\").cells)");
    assert_eq!(read(TRIANGLE).succeeds().stderr, "");
    read(&TRIANGLE.replace("5 1 3 1", "5 1 3 4"))
        .succeeds()
        .says("`wall` loses 1 of its 2 elements");
    read(&TRIANGLE.replace("2 5 1", "2 0 1")).succeeds().says("no element belongs to `wall`");
}

#[test]
fn a_file_may_repeat_its_mesh() {
    let read = |second: &str| {
        let script =
            "let m = read_mesh(\"m.msh\"); print([m.cells, integrate(1 * ds(\"wall\"), m)])";
        Folder::new().write("m.msh", &(TRIANGLE.to_owned() + second)).run(script)
    };
    assert_eq!(read(TRIANGLE).numbers(), [1.0, 2.0]);
    read(&TRIANGLE.replace("2 1 0 0", "2 2 0 0")).fails_with("node 2 is defined twice");
}

#[test]
fn ghost_cells_are_left_out_and_a_group_may_be_number_zero() {
    let file = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n\
        $PartitionedEntities\n2\n1\n4 1\n0 0 1 0\n2 2 1 1 1 0 0 0 1 1 0 1 0 0\n$EndPartitionedEntities\n\
        $Nodes\n1 4 1 4\n2 2 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n0 1 0\n1 1 0\n$EndNodes\n\
        $Elements\n2 2 1 2\n2 2 2 1\n1 1 2 3\n2 4 2 1\n2 2 4 3\n$EndElements\n";
    let script = "let m = read_mesh(\"m.msh\"); print([m.cells, integrate(1 * dx(\"0\"), m)])";
    assert_eq!(Folder::new().write("m.msh", file).run(script).numbers(), [1.0, 0.5]);
}

#[test]
fn a_sweep_that_cannot_be_made_says_why() {
    let square = "let m = rectangle([0, 0], [1, 1], [2, 2]);";
    for (code, expected) in [
        (
            "revolve(translate(m, [-0.3, 0]), pi, 4)",
            "crosses the axis x = 0: x runs from -0.3 to 0.7",
        ),
        ("revolve(m, 90, 4)", "in radians"),
        ("revolve(m, 2 * pi, 2)", "at least 3 layers"),
        ("revolve(m, 2 * pi, 3, #{ends: [\"a\", \"b\"]})", "no ends"),
        ("revolve(m, 1, 1, #{order: 7})", "from 1 to 6"),
        ("extrude(m, 0, 2)", "from z = 0 to z = 0"),
        ("extrude(m, [0, 2, 1])", "from z = 2 to z = 1"),
        ("extrude(m, 1, 0)", "layers is 0"),
        ("extrude(m, 1, 1e12)", "a mesh of"),
        ("extrude(m, 1, #{ends: [\"top\", \"lid\"]})", "cannot be called \"top\""),
        ("extrude(extrude(m, 1), 1)", "is 3D"),
        ("space(extrude(m, 1), nedelec(1))", "does not exist on prisms"),
    ] {
        run(&format!("{square} {code}")).fails_with(expected);
    }
}

#[test]
fn a_quad_against_two_triangles_is_refused() {
    let file = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
        $Nodes\n6\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 0.5 0.5 1\n6 0.5 0.5 -1\n$EndNodes\n\
        $Elements\n3\n1 7 0 1 2 3 4 5\n2 4 0 1 3 2 6\n3 4 0 1 4 3 6\n$EndElements\n";
    let read = |file: &str| Folder::new().write("m.msh", file).run("read_mesh(\"m.msh\")");
    read(file).fails_with("has a quad against a neighbour's triangle");
    read(&file.replace("7 0 1 2 3 4", "7 0 2 3 4 1"))
        .fails_with("has a quad against a neighbour's triangle");
}
