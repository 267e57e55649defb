// The lid-driven cavity at Re = 500 with Taylor–Hood elements, by Newton's method from rest.
import "meshes" as meshes;
import "std/flow" as flow;
let omega = meshes::square(option("n", 150), option("coupled", false), option("mesh", ""));

let u = field(vector_space(omega, lagrange(2)), "velocity");
let p = field(space(omega, lagrange(1)), "pressure");
let lid = select(y > 1 - 1e-9 & abs(x - 0.5) < 0.5 - 1e-9, 1, 0);
let report = solve(flow::navier_stokes(u, p, 1/500) == 0, [dirichlet(u, "outer", [lid, 0]), pin(p, [0, 0], 0), couple(u)]);
print(`${report.size} ${u.at([0.5, 0.5])[0]} ${integrate(dot(u, u) * dx)}`);
