// One unknown number for several pieces: the source that gives a mean of 1, which is 12 for −u″ on (0, 1).
let halves = domain(#{ a: rectangle([0, 0], [0.5, 1], [20, 30]), b: rectangle([0.5, 0], [1, 1], [3, 5]) });
for omega in [halves, partition(rectangle([0, 0], [1, 1], [6, 6]), 4), box([0, 0, 0], [1, 1, 1], [2, 2, 2], #{ cells: "hex" })] {
    let u = field(space(omega, lagrange(2)), "u");
    let c = field(space(omega, constant()), "c");
    let F = (dot(grad(u), grad(test(u))) - c * test(u) - (u - 1) * test(c)) * dx;
    solve(F == 0, [dirichlet(u, ["left", "right"], 0), couple(u), couple(c)]);
    assert_close([c.size, c.value, integrate(c * dx)], [1, 12, 12]);
    c.assign(x^2);
    assert_close(c.value, 1 / 3);
    write("constant.vtu", [u, c]);
}

// A floating electrode: the potential that is uniform on a side and passes a given current.
let u = field(space(halves, lagrange(1)), "u");
let V = field(space(halves, constant()), "V");
let F = dot(grad(u), grad(test(u))) * dx + (4 * (u - V) * (test(u) - test(V)) - 3 * test(V)) * ds("right");
solve(F == 0, [dirichlet(u, "left", 0), couple(u)]);
assert_close([V.value, V.at([0.1, 0.1])], [3.75, 3.75]);
let held = dirichlet(V, "right", 5);
solve(F == 0, [dirichlet(u, "left", 0), couple(u), held]);
assert_close([u.at([1, 0.5]), held.reaction], [4, 1]);

// Nonlinear, unsteady and a vector: ċ = −c.
let w = field(vector_space(halves, constant()), "w");
w.assign([1, 2]);
evolve(dot(ddt(w) + w, test(w)) * dx == 0, [], #{ step: 0.5, end: 1, scheme: "euler" });
assert_close(w.value, [1, 2].map(|x| x / 1.5^2));
V.assign(1);
solve((V^3 - 16 * x) * test(V) * dx == 0);
assert_close(V.value, 2);
plot("V.png", V);
