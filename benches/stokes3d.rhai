// A cube that its lid drives, with Taylor–Hood elements. A Reynolds number `re` adds convection.
import "meshes" as meshes;
import "std/flow" as flow;
let cube = meshes::cube(option("n", 24), option("coupled", false), option("mesh", ""));
let re = option("re", 0);
let u = field(vector_space(cube, lagrange(2)), "u");
let p = field(space(cube, lagrange(1)), "p");
let lid = select(z > 1 - 1e-9, 16 * x * (1 - x) * y * (1 - y), 0);
let F = if re > 0 { flow::navier_stokes(u, p, 1 / re) } else { flow::stokes(u, p, 1) };
let report = solve(F == 0, [dirichlet(u, "outer", [lid, 0, 0]), pin(p, [0, 0, 0], 0), couple(u)]);
print(report);
print(`${report.size} ${integrate(dot(u, u) * dx)}`);
