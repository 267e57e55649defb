// The sign of a reaction does not depend on the mesh, even where advection dominates.
for n in [16, 20, 24] {
    let u = field(space(rectangle([0, 0], [1, 1], [n, n]), lagrange(1)), "u");
    let v = test(u);
    let report = solve((1e-4 * dot(grad(u), grad(v)) + grad(u)[0] * v) * dx == v * dx, [dirichlet(u, ["left", "right"], x)]);
    assert_close(report.reaction(u, "right"), 1e-4, #{ rel: 1e-6 });
}
