// Multigrid gives the direct solver's solution: on unstructured meshes, with floating pieces, for elasticity and in 3D.
let agree = |u, F, conditions| {
    assert(solve(F == 0, conditions, #{ solver: "direct" }).solver == "direct");
    let direct = copy(u);
    assert(solve(F == 0, conditions, #{ solver: "multigrid" }).solver == "multigrid");
    assert(h1_norm(u - direct) < 1e-7 * h1_norm(direct), `${u}: ${h1_norm(u - direct) / h1_norm(direct)}`);
};
let plate = domain(#{
    a: triangulate(polygon([[0, 0], [1, 0], [1, 1], [0, 1]], ["low", "cut", "high", "left"]) - disc([0.5, 0.5], 0.2), 0.04, #{ order: 2 }),
    b: rectangle([1, 0], [2, 1], [17, 19], #{ cells: "quad" }),
    c: rectangle([2, 0], [3, 1], [30, 30]),
});
let block = domain(#{ a: box([0, 0, 0], [1, 1, 1], [6, 6, 6]), b: box([1, 0, 0], [2, 1, 1], [4, 5, 7], #{ cells: "hex" }) });
for omega in [plate, block, partition(rectangle([0, 0], [1, 1], [30, 30]), 3)] {
    let u = field(space(omega, lagrange(2)), "u");
    let F = (select(x < 1, 1, 100) * dot(grad(u), grad(test(u))) - sin(3 * y) * test(u)) * dx;
    agree.call(u, F, [dirichlet(u, x < 1e-9, y), couple(u)]);
    agree.call(u, F, [dirichlet(u, x < 1e-9, y), couple(u, #{ resistance: 0.1 })]);
    let w = field(vector_space(omega, lagrange(2)), "w");
    let G = (inner(sym(grad(w)), grad(test(w))) + div(w) * div(test(w)) - test(w)[1]) * dx;
    agree.call(w, G, [dirichlet(w, x < 1e-9, [0, 0, 0].extract(0, omega.dimension)), couple(w)]);
}

// "auto" takes multigrid for a large problem, and the direct solver when that is indefinite.
let u = field(space(rectangle([0, 0], [1, 1], [80, 80]), lagrange(2)), "u");
let wave = sin(pi * x) * sin(pi * y);
for (k, number) in [0, 400] {
    let F = (dot(grad(u), grad(test(u))) - k * u * test(u) - (2 * pi^2 - k) * wave * test(u)) * dx;
    assert(solve(F == 0, [dirichlet(u, "outer", 0)]).solver == ["multigrid", "direct"][number]);
    assert(l2_norm(u - wave) < 1e-5);
}
