// Steady flow through an artery that narrows and then forks, in four segments that are each meshed alone.
// The trunk's radius and the mean speed at its inlet are 1.
import "std/flow" as flow;
let h = option("h", 0.45);
let reynolds = option("reynolds", 20);
let narrowing = option("narrowing", 0.25);

let tube = |section, size, from, to| {
    extrude(triangulate(section, size, #{ order: 2 }), [from, to], ceil((to - from) / (1.6 * size)))
};
let round = disc([0, 0], 1, "wall");
let waist = 1 - narrowing * sin(pi * z / 3)^2;

// Each branch leaves one half of the trunk's section, and grows rounder as it bends away.
let branch = |size, lean| {
    let s = z - 3;
    let bent = y + s / 3 * 0.5 * (y + x^2 - 1) + 0.2 * s + lean * s^2;
    transform(tube.call(round - polygon([[-2, -2], [2, -2], [2, 0], [-2, 0]], "wall"), size, 3, 6), [x, bent, z])
};
let omega = domain(#{
    inflow: tube.call(round, 1.2 * h, -3, 0),
    stenosis: transform(tube.call(round, h, 0, 3), [waist * x, waist * y, z]),
    main: branch.call(0.9 * h, 0.05),
    side: rotate(branch.call(0.8 * h, 0.15), pi),
});

let u = field(vector_space(omega, lagrange(2)), "velocity");
let p = field(space(omega, lagrange(1)), "pressure");
let viscosity = 2 / reynolds;
let conditions = [dirichlet(u, "wall", [0, 0, 0]), dirichlet(u, "inflow.start", [0, 0, 2 * (1 - x^2 - y^2)]), couple(u)];
solve(flow::navier_stokes(u, p, viscosity) == 0, conditions);
write("artery.vtu", [u, p]);

let rate = |side| integrate(dot(u, normal) * ds(side));
let rates = #{ inlet: -rate.call("inflow.start"), main: rate.call("main.end"), side: rate.call("side.end") };
print(`flow rates: ${rates}`);
print(`pressure at the inlet: ${p.at([0, 0, -3])}`);
