// A solve that fails says why, and leaves the fields as they were.
import "modules/problems" as problems;
import "std/flow" as flow;

let u = field(space(problems::halves(6, 7), lagrange(2)), "u");
let v = test(u);
let a = dot(grad(u), grad(v)) * dx;
let conditions = [dirichlet(u, "outer", 0), couple(u)];

problems::refusal(|| solve(a == v / u * dx, conditions), ["division", "infinity", "at ("]);
problems::refusal(|| solve(a == log(x - 0.3) * v * dx, conditions), ["log(", "at ("]);
problems::refusal(|| solve(a == sqrt(u - 1) * v * dx, conditions), ["sqrt(", "at ("]);
assert(h1_norm(u) == 0);

// Bratu's problem has no solution beyond λ = 6.81.
u.assign(x * y);
let before = copy(u);
problems::refusal(|| solve(a == 10 * exp(u) * v * dx, conditions), ["Newton", "residual", "continuation"]);
assert(h1_norm(u - before) == 0);

// Every unknown is restored.
let fields = problems::taylor_hood(u.domain);
fields[0].assign([y, 0]);
fields[1].assign(x);
let before = fields.map(|f| copy(f));
let conditions = [dirichlet(fields[0], "outer", problems::lid()), zero_mean(fields[1]), couple(fields[0])];
let F = flow::navier_stokes(fields[0], fields[1], 1e-5);
problems::refusal(|| solve(F == 0, conditions, #{ max_iterations: 3 }), ["Newton", "residual", "continuation"]);
for k in 0..2 { assert(h1_norm(fields[k] - before[k]) == 0); }
