// A derivative that an element has only within its cells brings a warning, unless it only stabilises.
// says: second derivatives of `strong`
// says: second derivatives of `tense`
// says: first derivatives of `broken`
// says: third derivatives of `rough`
let square = rectangle([0, 0], [1, 1], [3, 3], #{ cells: "quad" });
let run = |name, element, integrand| {
    let u = field(space(square, element), name);
    solve((integrand.call(u, test(u)) + (u - 1) * test(u)) * dx == 0);
    assert_close(u.at([0.4, 0.4]), 1, #{ rel: 1e-7 });
};
let laplacian = |u| div(grad(u));
let weak = |u, v| dot(grad(u), grad(v));
run.call("strong", lagrange(2), |u, v| -laplacian.call(u) * v);
run.call("tense", lagrange(3), |u, v| inner(grad(grad(u)), grad(grad(v))) + weak.call(u, v));
run.call("broken", discontinuous(1), weak);
run.call("rough", spline(2), |u, v| weak.call(laplacian.call(u), laplacian.call(v)));

let operator = |u| grad(u)[0] - 0.1 * laplacian.call(u);
let galerkin = |u, v| 0.1 * weak.call(u, v) + grad(u)[0] * v;
for tau in [0.05, cell_size / 8] {
    run.call("supg", lagrange(2), |u, v| galerkin.call(u, v) + tau * operator.call(u) * grad(v)[0]);
    run.call("gls", lagrange(2), |u, v| galerkin.call(u, v) + tau * (operator.call(u) + u - 1) * (operator.call(v) + v));
}
run.call("smooth", spline(2), |u, v| laplacian.call(u) * laplacian.call(v));
let edges = field(space(rectangle([0, 0], [1, 1], [2, 2]), crouzeix_raviart()), "edges");
solve((weak.call(edges, test(edges)) + (edges - 1) * test(edges)) * dx == 0);
assert_close(edges.at([0.4, 0.3]), 1);
