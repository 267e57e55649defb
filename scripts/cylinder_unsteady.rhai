// Schäfer and Turek's vortex street (2D-3): the inflow swells to Re = 100 and dies away.
import "std/flow" as flow;
let n = option("n", 4);
let degree = option("degree", 4);
let stepping = #{ step: option("step", 0.005), end: option("end", 8.0), scheme: "crank_nicolson", tolerance: 1e-6 };

let block = polygon([[0, 0], [0.6, 0], [0.6, 0.41], [0, 0.41]], ["bottom", "cut", "top", "left"]);
let size = (0.02 + 1.2 * norm([x - 0.2, y - 0.2])) / n;
let omega = domain(#{
    near: triangulate(block - disc([0.2, 0.2], 0.05, "cylinder"), size, #{ order: degree }),
    wake: rectangle([0.6, 0], [2.2, 0.41], [4 * n, n + 1], #{ cells: "quad" }),
});
let u = field(vector_space(omega, lagrange(degree)), "velocity");
let p = field(space(omega, lagrange(degree - 1)), "pressure");
let body = dirichlet(u, "cylinder", [0, 0]);
let channel = dirichlet(u, ["left", "top", "bottom"], [6 * sin(pi * t / 8) * y * (0.41 - y) / 0.41^2, 0]);

// Under Crank–Nicolson, forces and pressures belong to the middle of each step.
let history = table(["time", "drag", "lift", "pressure drop"]);
let report = evolve(flow::unsteady(u, p, 1e-3) == 0, [channel, body, couple(u)], stepping, |time| {
    let force = flow::drag_and_lift(body, 1, 0.1);
    history.row([time - stepping.step / 2, force[0], force[1], p.at([0.15, 0.2]) - p.at([0.25, 0.2])]);
});

let results = table(["quantity", "Seam", "reference"]);
for peak in [["drag", 2.950922, 3.93625], ["lift", 0.47795, 5.693125]] {
    let highest = history.rows.reduce(|best, now| if now[peak[0]] > best[peak[0]] { now } else { best }, history.rows[0]);
    results.row([`greatest ${peak[0]}`, highest[peak[0]], peak[1]]);
    results.row(["at time", highest.time, peak[2]]);
}
let drops = history.column("pressure drop");
results.row(["final pressure drop", 1.5 * drops[-1] - 0.5 * drops[-2], -0.1116]);
print(`${report.size} unknowns, ${report.steps} steps, ${report.factorisations} factorisations`);
print(results);
write("cylinder_unsteady.csv", history);
write("cylinder_unsteady.vtu", #{ velocity: u, pressure: p, vorticity: flow::vorticity(u) });
