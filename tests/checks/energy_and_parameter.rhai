// `derivative` gives the equation of an energy, and a `parameter` changes a form that is already built.
import "modules/problems" as problems;
import "std/flow" as flow;

// Scherk's minimal surface, made steeper by a parameter in its boundary values.
let k = parameter(0.5);
let scherk = log(cos(k * (y - 0.5)) / cos(k * (x - 0.5))) / k;
let u = field(space(problems::halves(8, 11), lagrange(4)), "u");
let F = derivative(sqrt(1 + dot(grad(u), grad(u))) * dx, u);
let conditions = [dirichlet(u, "outer", scherk), couple(u)];
for steepness in [0.5, 2] {
    k.set(steepness);
    solve(F == 0, conditions);
    assert(l2_norm(u - scherk) < 1e-6, `${l2_norm(u - scherk)}`);
    assert_close(u.at([0.8, 0.5]), -log(cos(0.3 * steepness)) / steepness, #{ abs: 1e-5 });
}

// The variation of a Lagrangian in two fields is the Stokes equations.
let fields = problems::taylor_hood(problems::halves(2, 3));
let w = fields[0];
w.assign([x * y, x - y^2]);
fields[1].assign(1 + x);
let lagrangian = (k / 2 * inner(grad(w), grad(w)) - fields[1] * div(w)) * dx;
assert_close(assemble_vector(derivative(lagrangian, fields)), assemble_vector(flow::stokes(w, fields[1], 2)));

// Bratu's problem on a line: u(½) = 2 log cosh(θ/4) where λ = θ² / (2 cosh²(θ/4)), close to the fold.
let u = field(space(problems::halves(8, 3), lagrange(4)), "u");
let F = (dot(grad(u), grad(test(u))) - k * exp(u) * test(u)) * dx;
k.set(0);
let conditions = [dirichlet(u, ["left", "right"], 0), couple(u)];
flow::continuation(F == 0, conditions, k, 8 / cosh(1)^2);
assert_close(u.at([0.5, 0.5]), 2 * log(cosh(1)), #{ rel: 1e-6 });

// Beyond the fold at λ = 3.5138 there is no solution, and the parameter stays at the last one found.
problems::refusal(|| flow::continuation(F == 0, conditions, k, 4), ["continuation is stuck at 3.51"]);
assert_close(k.value, 3.5138, #{ abs: 1e-2 });
