// Fields on different regions or pieces share sums, energies and the points between them.
// The steel is the unit square in triangles, and the air the square to its right in quadrilaterals.
let mesh = refine(refine(read_mesh("meshes/wall.msh")));
let pieces = domain(#{ steel: rectangle([0, 0], [1, 1], [3, 3]), air: rectangle([1, 0], [2, 1], [4, 4]) });
for omega in [mesh, partition(mesh, 3), pieces] {
    let a = field(space(omega, #{ steel: lagrange(2) }), "a");
    let b = field(space(omega, #{ air: lagrange(2) }), "b");
    a.assign(x * y);
    b.assign(x^2 + 4);
    assert_close([a - b, grad(a - b)[0], div(grad(a + b))].map(|e| e.at([1, 0.3])), [-4.7, -1.7, 2]);
    assert_close([a * dx + b * dx, a * dx + 1 * dx, 1 * dx + b * dx - a * dx].map(|f| integrate(f)), [79 / 12, 1.25, 97 / 12]);

    let energy = |u, level| (dot(grad(u), grad(u)) + (u - level)^2) * dx;
    solve(derivative(energy.call(a, 1) + energy.call(b, 2), [a, b]) == 0);
    assert_close([a.at([0.5, 0.5]), b.at([1.5, 0.5])], [1, 2]);

    let laplace = |u| {
        let v = test(u);
        let inside = 40 / cell_size * jump(u) * jump(v) - dot(avg(grad(u)), normal) * jump(v) - jump(u) * dot(avg(grad(v)), normal);
        dot(grad(u), grad(v)) * dx + inside * dS
    };
    let u = field(space(omega, #{ steel: discontinuous(2) }), "u");
    let w = field(space(omega, #{ air: discontinuous(2) }), "w");
    solve(laplace.call(u) + laplace.call(w) + 2 * test(u) * dx == 0, [dirichlet(u, "left", 0), dirichlet(w, "right", 3)]);
    assert(h1_norm(u - x^2 + 2 * x) + h1_norm(w - 3) < 1e-9);
}
