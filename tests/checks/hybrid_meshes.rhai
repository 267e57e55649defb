// On a distorted cube of all four solid cells, every operation keeps a quadratic exactly.
let mesh = read_mesh("meshes/shuffled_hybrid.msh");
let exact = 1 + x * y - 2 * z^2 + x * z + y;
let f = -div(grad(exact));
let check = |u, what| assert(h1_norm(u - exact) < 1e-8, `${what}: ${h1_norm(u - exact)}`);
let poisson = |omega, is_coupled, options| {
    let u = field(space(omega, lagrange(2)), "u");
    let conditions = [dirichlet(u, "outer", exact)];
    if is_coupled { conditions.push(couple(u)); }
    solve(dot(grad(u), grad(test(u))) * dx == f * test(u) * dx, conditions, options);
    u
};

let u = poisson.call(mesh, false, #{});
check.call(poisson.call(partition(mesh, 5), false, #{}), "partition");
check.call(poisson.call(refine(mesh), false, #{ solver: "multigrid" }), "multigrid");
let other = field(space(box([0, 0, 0], [1, 1, 1], [2, 1, 2], #{ cells: "pyramid" }), lagrange(3)), "w");
other.assign(u);
check.call(other, "assign");

// At an apex, beside it, and level with it.
for p in [[0.25, 0.5, 0.25], [0.25 + 1e-10, 0.5, 0.25], [0.25, 0.5 - 1e-7, 0.25 + 1e-8], [0.1, 0.5, 0.25]] {
    assert_close(other.at(p), exact.at(p));
    assert_close(grad(other).at(p), [p[1] + p[2], p[0] + 1, p[0] - 4 * p[2]]);
}
assert_close(div(grad(other)).at([0.25, 0.5, 0.25]), -4);

// The top has triangles and quads, and so have the neighbours' faces.
for cells in ["prism", "pyramid"] {
    let lid = box([0, 0, 1], [1, 1, 2], [3, 2, 1], #{ cells: cells });
    let flank = box([1, 0, 0], [2, 1, 1], [1, 3, 2], #{ cells: cells });
    check.call(poisson.call(domain(#{ a: mesh, b: lid, c: flank }), true, #{}), `couple to ${cells}`);
}

// The interior penalty method, inside the mesh and across an interface.
let omega = domain(#{ a: mesh, b: rotate(box([0, 1, -1], [1, 2, 0], [1, 1, 2], #{ cells: "prism" }), pi / 2, #{ axis: [1, 0, 0] }) });
let w = field(space(omega, discontinuous(2)), "w");
let v = test(w);
let flux = |e| dot(grad(e), normal);
let mean = |e| dot(avg(grad(e)), normal);
solve((dot(grad(w), grad(v)) - f * v) * dx
    + (200 / cell_size * jump(w) * jump(v) - mean.call(w) * jump(v) - mean.call(v) * jump(w)) * dS
    + (200 / cell_size * (w - exact) * v - flux.call(w) * v - flux.call(v) * (w - exact)) * ds == 0, []);
check.call(w, "interior penalties");
assert_close(integrate(1 * dS(interfaces(omega)), omega), 1);

// Degree 4 is the first with several nodes inside each kind of face.
let u = field(space(mesh, lagrange(4)), "u");
let power = (0.2 + 0.5 * x - 0.8 * y + 0.3 * z)^4;
solve(dot(grad(u), grad(test(u))) * dx == -div(grad(power)) * test(u) * dx, [dirichlet(u, "outer", power)]);
assert(h1_norm(u - power) < 1e-10);

// The normal at the apex of a pyramid whose base is no parallelogram is that of the facet.
let tip = revolve(triangulate(polygon([[0, 0], [1, 0], [1, 1], [0, 1]], ["floor", "wall", "lid", "axis"]), 0.4), 1, 2);
let n = field(vector_space(tip, lagrange(2)), "n");
solve(inner(grad(n), grad(test(n))) * dx == 0, [dirichlet(n, "start", normal)]);
assert(l2_norm(n - [0, 0, 1]) < 1e-10);
