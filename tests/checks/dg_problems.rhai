// Integrals with two sides in every kind of problem.
import "modules/dg" as dg;
let halves = domain(#{ a: rectangle([0, 0], [0.5, 1], [2, 4]), b: rectangle([0.5, 0], [1, 1], [3, 5], #{ cells: "quad" }) });

// Nonlinear: Newton's method finds a solution that is in the space.
let u = field(space(halves, discontinuous(2)), "u");
let v = test(u);
let exact = x * y + x;
let report = solve(dg::diffusion(u, 1 + u^2, 2, exact) == -div((1 + exact^2) * grad(exact)) * v * dx);
assert(h1_norm(u - exact) < 1e-9 && report.iterations < 10);

// Unsteady: every scheme is exact for a solution that is linear in time.
for scheme in ["euler", "bdf2", "crank_nicolson"] {
    let exact = (1 + t) * (x^2 - y);
    u.assign(exact);
    evolve(ddt(u) * v * dx + dg::diffusion(u, 1, 2, exact) == (ddt(exact) - div(grad(exact))) * v * dx, [], #{ step: 0.25, end: 1, scheme: scheme });
    assert(h1_norm(u - exact) < 1e-9, scheme);
}

// Eigenvalues of the square.
let w = field(space(halves, discontinuous(4)), "w");
assert_close(eigen(dg::diffusion(w, 1, 4, 0), w * test(w) * dx, [], 3).values, [2, 5, 5].map(|k| k * pi^2), #{ rel: 1e-4 });

// A conductivity that jumps on the interface or on a mesh line, by place or by piece: resistances add up.
for case in [[select(x < 0.5, 1, 10), 0.5], [piecewise(#{ a: 1, b: 10 }), 0.5], [select(x < 0.25, 1, 10), 0.25]] {
    let exact = select(x < case[1], x, case[1] + (x - case[1]) / 10);
    solve(dg::diffusion(u, case[0], 2, exact) == 0);
    assert(h1_norm(u - exact) < 1e-9, `${case}`);
}

// A partition changes nothing.
for mesh in [triangulate(disc([0, 0], 1), 0.3), box([0, 0, 0], [1, 1, 1], [3, 2, 2], #{ cells: "hex" })] {
    let norms = [mesh, partition(mesh, 5)].map(|omega| {
        let u = dg::poisson(omega, 2, sin(3 * x + y));
        [h1_norm(u), integrate(jump(u)^2 * dS), integrate(jump(u) * dS)]
    });
    assert_close(norms[0], norms[1], #{ rel: 1e-7 });
}

// Strong conditions beside the interface, on continuous pieces that Nitsche's terms join.
let c = field(space(halves, lagrange(2)), "c");
let slope = |w| avg(dot(grad(w), normal));
let nitsche = (200 * jump(c) * jump(test(c)) - slope.call(c) * jump(test(c)) - jump(c) * slope.call(test(c))) * dS(interfaces(halves));
let walls = dirichlet(c, "outer", x^2 + x * y);
solve(dot(grad(c), grad(test(c))) * dx + nitsche == -2 * test(c) * dx, [walls]);
assert(h1_norm(c - x^2 - x * y) < 1e-10);
assert_close(walls.reaction, 2);
