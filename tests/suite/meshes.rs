//! Meshes made in scripts.

use crate::support::run;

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
