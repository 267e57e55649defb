// Where a run starts, and times that numbers cannot hold.
// says: the run starts again from t = 0, because `u` was assigned anew
import "modules/problems" as problems;
let u = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
let F = (ddt(u) - 2 * t) * test(u) * dx;
let options = #{ step: 0.1, end: 1, scheme: "crank_nicolson" };
evolve(F == 0, [], options);
u.assign(5);
options.end = 2;
evolve(F == 0, [], options);
assert_close(u.at([0, 0]), 9);

problems::refusal(|| evolve(F == 0, [], #{ start: 1e16, end: 1e16 + 100, step: 1 }), ["precision"]);
problems::refusal(|| evolve(F == 0, [], #{ end: 1e308, step: 2.5e307 }), ["range"]);
problems::refusal(|| solve(ddt(u) * test(u) * dx + dot(grad(u), grad(test(u))) * dx == 0), ["`evolve`"]);
