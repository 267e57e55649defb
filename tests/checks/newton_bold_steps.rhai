// Damping does not slow problems that plain Newton solves through worse states.
import "std/elasticity" as elasticity;

// A nearly incompressible beam bends by P L³ (1 − ν²) / (3 E I), since it hardly moves.
let u = field(vector_space(rectangle([0, 0], [100, 1], [50, 2], #{ cells: "quad" }), lagrange(2)), "u");
let material = elasticity::plane_strain(1, 0.49999);
let load = 3.3e-8 * test(u)[1] * ds("right");
let report = solve(elasticity::neo_hookean(u, material) == load, [dirichlet(u, "left", [0, 0])]);
assert(report.iterations <= 7, `${report}`);
assert_close(u.at([100, 0.5])[1], 3.3e-8 * 100^3 * 0.75 * 4, #{ rel: 0.03 });

// A stiff penalty holds a membrane at an obstacle, where its load is 1 = k (w − 0.03).
let w = field(space(rectangle([0, 0], [1, 1], [8, 8]), lagrange(2)), "w");
let v = test(w);
report = solve((dot(grad(w), grad(v)) + 1e6 * max(w - 0.03, 0) * v) * dx == v * dx, [dirichlet(w, "outer", 0)]);
assert(report.iterations <= 20, `${report}`);
assert_close(w.at([0.5, 0.5]), 0.03 + 1e-6, #{ rel: 1e-3 });

// Full steps on the arctangent diverge from far away, so the search must go back and damp.
w.assign(5);
solve(atan(w - 1) * v * dx == 0, []);
assert(l2_norm(w - 1) < 1e-9);
