// Block preconditioners give the direct solver's flows, in few iterations.
import "modules/iterative" as iterative;
import "std/flow" as flow;
let pair = |omega| [field(vector_space(omega, lagrange(2)), "u"), field(space(omega, lagrange(1)), "p")];
let square = rectangle([0, 0], [1, 1], [20, 20]);
let halves = domain(#{ a: rectangle([0, 0], [0.5, 1], [9, 17]), b: rectangle([0.5, 0], [1, 1], [11, 20], #{ cells: "quad" }) });
let cubes = domain(#{ a: box([0, 0, 0], [0.5, 1, 1], [2, 4, 4]), b: box([0.5, 0, 0], [1, 1, 1], [2, 3, 5], #{ cells: "hex" }) });
let lid = select(y > 1 - 1e-9, 4 * x * (1 - x), 0);

for (omega, k) in [square, halves, partition(square, 3), cubes] {
    let f = pair.call(omega);
    let d = f[0].domain.dimension;
    let walls = dirichlet(f[0], "outer", [lid, 0, 0].extract(0, d));
    let stokes = flow::stokes(f[0], f[1], 1);
    iterative::agrees(`pinned ${k}`, f, stokes, [walls, couple(f[0]), pin(f[1], [0, 0, 0].extract(0, d), 1)], 80);
    iterative::agrees(`mean ${k}`, f, -stokes, [walls, couple(f[0]), zero_mean(f[1])], 80);
    if k < 2 {
        iterative::agrees(`Re 200 ${k}`, f, flow::navier_stokes(f[0], f[1], 1 / 200), [walls, couple(f[0]), zero_mean(f[1])], 100);
    }
}

// A long channel in small units, with an outlet: Poiseuille's flow.
let f = pair.call(rectangle([0, 0], [40e-4, 1e-4], [160, 4]));
let u = f[0];
let p = f[1];
let inlet = dirichlet(u, ["left", "top", "bottom"], [y * (1e-4 - y), 0]);
iterative::agrees("channel", f, flow::stokes(u, p, 1e3), [inlet], 80);
assert_close(p.at([0, 0]), 2e3 * 40e-4, #{ rel: 1e-8 });

// A viscosity that varies a thousandfold, and a pressure equation of the other sign.
f = pair.call(square);
u = f[0];
p = f[1];
let layered = (1000^x * inner(sym(grad(u)), grad(test(u))) - p * div(test(u)) + 3 * test(p) * div(u)) * dx;
iterative::agrees("layered", f, layered, [dirichlet(u, "outer", [lid, 0]), zero_mean(p)], 100);

// Still water: one field is zero.
let report = solve(flow::stokes(u, p, 1) + test(u)[1] * dx == 0, [dirichlet(u, "outer", [0, 0]), zero_mean(p)], #{ solver: "iterative" });
assert(report.solver == "iterative" && l2_norm(u) < 1e-11 && l2_norm(p + y - 0.5) < 1e-9, `${report}`);

// Time steps, in which inertia takes the place of viscosity.
let ends = ["direct", "iterative"].map(|solver| {
    let own = pair.call(square);
    let conditions = [dirichlet(own[0], "outer", [lid * t, 0]), zero_mean(own[1])];
    let report = evolve(flow::unsteady(own[0], own[1], 1 / 500) == 0, conditions, #{ step: 0.05, end: 0.2, solver: solver });
    assert(report.solver == solver && report.linear_iterations < 30, `${report}`);
    own[0]
});
assert(l2_norm(ends[0] - ends[1]) < 1e-8 * l2_norm(ends[0]));

// A pressure that nothing determines is an error, although the iteration would converge.
import "modules/problems" as problems;
problems::refusal(|| solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, "outer", [lid, 0])], #{ solver: "iterative" }), ["zero_mean"]);
let q = field(space(square, lagrange(2)), "q");
problems::refusal(|| solve(flow::stokes(u, q, 1) == 0, [dirichlet(u, "outer", [lid, 0]), zero_mean(q)], #{ solver: "iterative" }), ["`q`"]);

// So is that of a second cavity, when one mean is given for both.
let apart = domain(#{ a: rectangle([0, 0], [1, 1], [8, 8]), b: rectangle([2, 0], [3, 1], [9, 9]) });
let two = pair.call(apart);
let closed = [dirichlet(two[0], "outer", [select(y > 1 - 1e-9, sin(pi * x), 0), 0]), zero_mean(two[1])];
problems::refusal(|| solve(flow::stokes(two[0], two[1], 1) == 0, closed, #{ solver: "iterative" }), ["singular"]);

// Couette's flow of water under gravity and a pressure that is 1e11 times its shear stress.
let tank = pair.call(rectangle([0, 0], [0.1, 0.1], [36, 36]));
let shear = [0.01 * y, 0];
let weight = 9.81 * test(tank[0])[1] * dx;
let conditions = [dirichlet(tank[0], "outer", shear), pin(tank[1], [0, 0], 1e3)];
for (solver, k) in ["iterative", "iterative", "direct"] {
    for own in tank { own.assign(0 * own); }
    let F = if k == 0 { flow::stokes(tank[0], tank[1], 1e-6) } else { flow::navier_stokes(tank[0], tank[1], 1e-6) };
    let report = solve(F + weight == 0, conditions, #{ solver: solver });
    assert(report.solver == solver && report.iterations <= 3, `${report}`);
    assert(l2_norm(tank[0] - shear) < 1e-5 * l2_norm(tank[0]), `${solver} ${k}: ${l2_norm(tank[0] - shear) / l2_norm(tank[0])}`);
}
