// Pieces that touch without a coupling bring a warning, and nothing crosses between them.
// says: no unknown is coupled
import "modules/problems" as problems;

let u = field(space(problems::halves(4, 5), lagrange(1)), "u");
solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "left", 1), dirichlet(u, "right", 2)]);
assert_close([u.at([0.49, 0.5]), u.at([0.51, 0.5])], [1, 2]);
