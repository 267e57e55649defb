// The sign of a contact resistance does not depend on the mesh, even where advection dominates.
for n in [15, 16, 20] {
    let omega = domain(#{ a: rectangle([0, 0], [0.5, 1], [n, 2 * n]), b: rectangle([0.5, 0], [1, 1], [n, 2 * n]) });
    let u = field(space(omega, lagrange(1)), "u");
    let v = test(u);
    let ends = [dirichlet(u, "a.left", 0), dirichlet(u, "b.right", 1.1)];
    solve((1e-4 * dot(grad(u), grad(v)) + grad(u)[0] * v) * dx == v * dx, [ends, couple(u, #{ resistance: 1000 })]);
    assert_close(l2_norm(u - x - piecewise(#{ a: 0, b: 0.1 })), 0, #{ abs: 1e-9 });
}
