// Reactions are the exact fluxes and forces, across an interface and for one component.
import "modules/problems" as problems;
import "std/flow" as flow;

let omega = problems::halves(4, 7);
let u = field(space(omega, lagrange(2)), "u");
let ends = [dirichlet(u, "left", 0), dirichlet(u, "right", 3)];
// u = 4x − x², so ∂u/∂n is −4 on the left and 2 on the right.
let report = solve(dot(grad(u), grad(test(u))) * dx == 2 * test(u) * dx, [ends, couple(u)]);
assert_close([report.reaction(u, "left"), report.reaction(u, "right")], [-4, 2]);
assert_close(ends.map(|end| end.reaction), [-4, 2]);

// Poiseuille flow with p = 2 (1 − x): the walls take the drop in pressure, and are pushed apart.
let fields = problems::taylor_hood(omega);
let u = fields[0];
let F = flow::stokes(u, fields[1], 1) + 2 * dot(normal, test(u)) * ds("left");
let report = solve(F == 0, [dirichlet(u, ["top", "bottom"], [0, 0]), couple(u)]);
assert(h1_norm(u - [y * (1 - y), 0]) < 1e-10);
assert_close(report.reaction(u, "bottom"), [-1, 1]);
assert_close(report.reaction(u, "top"), [-1, -1]);
