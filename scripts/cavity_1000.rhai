// The lid-driven cavity at Re = 1000, on spectral elements that crowd towards the walls.
import "std/flow" as flow;
let n = option("n", 8);
let degree = option("degree", 6);

let crowd = |m| transform(m, [x - 0.12 * sin(2 * pi * x), y - 0.12 * sin(2 * pi * y)]);
let omega = domain(#{
    upper: crowd.call(rectangle([0, 0.5], [1, 1], [n + 3, ceil(n / 2) + 1], #{ cells: "quad" })),
    lower: crowd.call(rectangle([0, 0], [1, 0.5], [n, ceil(n / 2)], #{ cells: "quad" })),
});
let u = field(vector_space(omega, lagrange(degree)), "velocity");
let p = field(space(omega, lagrange(degree - 1)), "pressure");

// The lid's two corners stand still, so that nothing leaks through the side walls.
let lid = dirichlet(u, "top", [select(x > 1e-9 & x < 1 - 1e-9, 1, 0), 0]);
let conditions = [lid, dirichlet(u, ["left", "right", "bottom"], [0, 0]), zero_mean(p), couple(u)];
let reynolds = parameter(100);
let report = flow::continuation(flow::navier_stokes(u, p, 1 / reynolds) == 0, conditions, reynolds, [400, 1000]);

let psi = flow::stream_function(u);
let centre = stagnation_point(u, [0.53, 0.56]);
let results = table(["quantity", "Seam", "reference"]);
results.row(["vortex x", centre[0], 0.5308]);
results.row(["vortex y", centre[1], 0.5652]);
results.row(["vortex strength", abs(psi.at(centre)), 0.1189366]);
results.row(["u(0.5, 0.1719)", u[0].at([0.5, 0.1719]), -0.388569]);
results.row(["u(0.5, 0.5)", u[0].at([0.5, 0.5]), -0.062056]);
results.row(["v(0.1563, 0.5)", u[1].at([0.1563, 0.5]), 0.376919]);
results.row(["v(0.9063, 0.5)", u[1].at([0.9063, 0.5]), -0.526439]);
print(`${report.size} unknowns`);
print(results);
write("cavity_1000.vtu", [u, p, psi]);
