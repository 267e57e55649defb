// Multigrid is as accurate under a boundary penalty, beside a stiff part, and for loads of any size.
let u = field(space(rectangle([0, 0], [1, 1], [80, 80]), lagrange(2)), "u");
let v = test(u);
let a = dot(grad(u), grad(v)) * dx;
// The torsion function of the unit square at its centre, from its Fourier series.
let centre = 1/8;
for k in range(1, 21, 2) { centre -= 4 / pi^3 * sin(k * pi / 2) / (k^3 * cosh(k * pi / 2)); }

for penalty in [1e12, 1e16, 1e20, 1e30] {
    solve(a + penalty * (u - 300) * v * ds == v * dx);
    assert_close(u.at([0.5, 0.5]) - 300, centre, #{ rel: 1e-5 });
}
for load in [1e-200, 1e160] {
    let report = solve(a == load * v * dx, [dirichlet(u, "outer", 0)]);
    assert(report.solver == "multigrid" && report.residual > 0 && report.residual < 1e-7, `${report}`);
    assert_close(u.at([0.5, 0.5]) / load, centre, #{ rel: 1e-7 });
}

// The soft half has none of the energy, and is a straight line from 1 to 0 plus a parabola.
let k = select(x < 0.5, 1, 1e-14);
let conditions = [dirichlet(u, "left", 1), dirichlet(u, "right", 0)];
solve(k * dot(grad(u), grad(v)) * dx == select(x < 0.5, 0, 2e-14) * v * dx, conditions);
assert_close(u.at([0.75, 0.3]), 0.5 + 1/16, #{ rel: 1e-7 });

// A loose tolerance shows in the report of a run.
let options = #{ step: 0.1, end: 0.2, solver: "multigrid", tolerance: 0.01 };
assert(evolve(ddt(u) * v * dx + a == v * dx, conditions, options).residual > 1e-8);
