// A product of sines with quadratic tetrahedra, from the mesh to the L² error.
import "meshes" as meshes;
let omega = meshes::cube(option("n", 40), option("coupled", false), option("mesh", ""));
let exact = sin(pi * x) * sin(pi * y) * sin(pi * z);

let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
let report = solve(dot(grad(u), grad(v)) * dx == 3 * pi^2 * exact * v * dx, [dirichlet(u, "outer", 0), couple(u)]);
print(`${report.size} ${l2_norm(u - exact)}`);
