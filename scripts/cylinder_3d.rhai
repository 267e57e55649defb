// Schäfer and Turek's steady flow round a cylinder in a square duct at Re = 20 (3D-1Z): curved prisms
// between two blocks of hexahedra, each meshed alone. With n = 7 there are over a million unknowns.
import "std/flow" as flow;
let n = option("n", 3);
let H = 0.41;

let block = polygon([[0.3, 0], [0.8, 0], [0.8, H], [0.3, H]], ["wall", "out", "wall", "in"]);
let size = (0.035 + 0.6 * (norm([x - 0.5, y - 0.2]) - 0.05)) / n;
let section = triangulate(block - disc([0.5, 0.2], 0.05, "cylinder"), size, #{ order: 2 });
let omega = domain(#{
    front: box([0, 0, 0], [0.3, H, H], [n + 1, 2 * n - 1, 2 * n - 1], #{ cells: "hex" }),
    near: extrude(section, H, 3 * n),
    wake: box([0.8, 0, 0], [2.5, H, H], [6 * n, 2 * n, 2 * n], #{ cells: "hex" }),
});
let u = field(vector_space(omega, lagrange(2)), "velocity");
let p = field(space(omega, lagrange(1)), "pressure");

let inflow = 16 * 0.45 * y * z * (H - y) * (H - z) / H^4;
let body = dirichlet(u, "cylinder", [0, 0, 0]);
let duct = dirichlet(u, min(min(x, H - y), min(min(y, z), H - z)) < 1e-9, [inflow, 0, 0]);
let report = solve(flow::navier_stokes(u, p, 1e-3) == 0, [duct, body, couple(u)]);

let force = flow::drag_and_lift(body, 0.2, 0.1 * H);
let results = table(["quantity", "Seam", "reference"]);
results.row(["drag", force[0], 6.18533]);
results.row(["lift", force[1], 0.009401]);
print(report);
print(results);
write("cylinder_3d.vtu", [u, p]);
