// A problem without any Dirichlet side fails and names the field, and each remedy offered works.
import "modules/problems" as problems;

let exact = cos(pi * x) * cos(pi * y);
let u = field(space(problems::halves(8, 9), lagrange(3)), "temperature");
let F = problems::poisson(u, exact);
problems::refusal(|| solve(F == 0, [couple(u)]), ["`temperature`", "up to a constant", "dirichlet", "pin", "zero_mean"]);
for remedy in [zero_mean(u), pin(u, [0, 0], 1), pin(u, [0.31, 0.77], exact), dirichlet(u, "top", exact)] {
    u.assign(0);
    solve(F == 0, [couple(u), remedy]);
    assert(l2_norm(u - exact) < 1e-3, `${remedy}`);
}

let alone = field(space(rectangle([0, 0], [1, 1], [5, 5]), lagrange(1)), "alone");
problems::refusal(|| solve(problems::poisson(alone, exact) == 0, []), ["`alone`", "up to a constant"]);
