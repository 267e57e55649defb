// Newton's method on forms that are not smooth.

// An obstacle, however stiff. At the solution, the linear problem with its set of contact gives it again.
for (n, number) in [8, 8, 8, 32, 32] {
    let penalty = [1e7, 1e8, 1e12, 1e8, 1e12][number];
    let u = field(space(rectangle([0, 0], [1, 1], [n, n]), lagrange(1)), "u");
    let v = test(u);
    let membrane = dot(grad(u), grad(v)) + 10 * v;
    let held = [dirichlet(u, "outer", 0)];
    let report = solve((membrane + penalty * min(u + 0.2, 0) * v) * dx(#{ degree: 2 }) == 0, held);
    assert(report.residual < 1e-4, `${report}`);
    assert_close(u.at([0.5, 0.5]), -0.2, #{ rel: 1e-3 });
    let found = copy(u);
    solve((membrane + penalty * select(found + 0.2 < 0, u + 0.2, 0) * v) * dx(#{ degree: 2 }) == 0, held);
    assert(l2_norm(u - found) < 1e-10, `${n} ${penalty}: ${l2_norm(u - found)}`);
}

// Full steps on the p-Laplacian with p = 3/2 swing to and fro. On a disc, u = (1 − r³) / 12.
let u = field(space(triangulate(disc([0, 0], 1), 0.2, #{ order: 2 }), lagrange(2)), "u");
u.assign(1 - x^2 - y^2);
let report = solve(derivative((norm(grad(u))^1.5 / 1.5 - u) * dx, u) == 0, [dirichlet(u, "outer", 0)]);
assert(report.iterations <= 20, `${report}`);
assert(l2_norm(u - (1 - norm([x, y])^3) / 12) < 1e-4);

// A solution of zero has no terms against which its residual could be small.
u.assign(x);
solve((dot(grad(u), grad(test(u))) + max(u, 3 * u) * test(u)) * dx == 0);
assert(l2_norm(u) < 1e-14);
