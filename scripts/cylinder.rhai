// Schäfer and Turek's steady flow round a cylinder at Re = 20 (2D-1): curved triangles, then quads.
import "std/flow" as flow;
let n = option("n", 5);
let degree = option("degree", 5);

let block = polygon([[0, 0], [0.6, 0], [0.6, 0.41], [0, 0.41]], ["bottom", "cut", "top", "left"]);
let size = (0.02 + 1.5 * norm([x - 0.2, y - 0.2])) / n;
let omega = domain(#{
    near: triangulate(block - disc([0.2, 0.2], 0.05, "cylinder"), size, #{ order: degree }),
    wake: rectangle([0.6, 0], [2.2, 0.41], [2 * n, n], #{ cells: "quad" }),
});
let u = field(vector_space(omega, lagrange(degree)), "velocity");
let p = field(space(omega, lagrange(degree - 1)), "pressure");

let body = dirichlet(u, "cylinder", [0, 0]);
let channel = dirichlet(u, ["left", "top", "bottom"], [1.2 * y * (0.41 - y) / 0.41^2, 0]);
let report = solve(flow::navier_stokes(u, p, 1e-3) == 0, [channel, body, couple(u)]);

let force = flow::drag_and_lift(body, 0.2, 0.1);
let results = table(["quantity", "Seam", "reference"]);
results.row(["drag", force[0], 5.57953523]);
results.row(["lift", force[1], 0.0106189]);
results.row(["pressure drop", p.at([0.15, 0.2]) - p.at([0.25, 0.2]), 0.11752017]);
print(`${report.size} unknowns`);
print(results);
write("cylinder.vtu", [u, p]);
