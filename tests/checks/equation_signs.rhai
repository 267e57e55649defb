// A reaction is the same flux whichever way round its equation is written, and whatever else it holds.
let square = rectangle([0, 0], [1, 1], [6, 6]);
let u = field(space(square, lagrange(2)), "u");
let v = test(u);
let k = parameter(2);
let tau = 50;
// Each has the solution u = x, and the flux on the right.
let cases = [
    [k * dot(grad(u), grad(v)), 2],
    [(1 + y) * dot(grad(u), grad(v)), 1.5],
    [select(y < 0.5, 1, 3) * dot(grad(u), grad(v)), 2],
    // The diagonal of this Helmholtz matrix is negative.
    [dot(grad(u), grad(v)) - 1e4 * (u - x) * v, 1],
    [(1 + u^2) * dot(grad(u), grad(v)) + 2 * x * v, 2],
    // An adjoint stabilisation has a negative term of fourth order.
    [dot(grad(u), grad(v)) - 1e-4 * cell_size^2 * div(grad(u)) * div(grad(v)), 1],
];
for entry in cases {
    for sign in [1, -1] {
        u.assign(x);
        let ends = [dirichlet(u, "left", 0), dirichlet(u, "right", 1)];
        solve(sign * entry[0] * dx == 0, ends);
        assert_close(ends[1].reaction, entry[1], #{ rel: 1e-8 });
    }
}

// Each of two equations has its own.
let w = field(space(square, lagrange(1)), "w");
let held = [dirichlet(u, "outer", 0), dirichlet(w, "outer", 0)];
solve((dot(grad(u), grad(v)) - v - (1 + x) * dot(grad(w), grad(test(w))) + 3 * test(w)) * dx == 0, held);
assert_close(held.map(|own| own.reaction), [-1, -3]);
