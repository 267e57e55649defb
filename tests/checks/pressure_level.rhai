// An enclosed flow needs its pressure fixed: the failure says how, and each way gives its level.
import "modules/problems" as problems;
import "std/flow" as flow;

let fields = problems::taylor_hood(problems::halves(4, 7));
let u = fields[0];
let p = fields[1];
let velocity = vec([y^2, x^2]);
let pressure = 3 * x - y;
let walls = [dirichlet(u, "outer", velocity), couple(u)];
let L = dot(grad(pressure) - div(grad(velocity)), test(u)) * dx;
for F in [flow::stokes(u, p, 1) - L, flow::navier_stokes(u, p, 1) - L - dot(grad(velocity) * velocity, test(u)) * dx] {
    u.assign([0, 0]);
    problems::refusal(|| solve(F == 0, walls), ["pressure `p`", "only up to a constant", "pin(p", "zero_mean(p)"]);
    // On a node, off the nodes, and by the mean, which is 1.
    for case in [[pin(p, [0, 0], 7), 7], [pin(p, [0.63, 0.29], 0), -1.6], [zero_mean(p), -1]] {
        solve(F == 0, walls + [case[0]]);
        assert(h1_norm(u - velocity) + l2_norm(p - pressure - case[1]) < 1e-8, `${case[0]}`);
    }
}
