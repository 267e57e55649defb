// A product of sines with hexahedra of degree 4, to the L² error.
import "meshes" as meshes;
let exact = sin(pi * x) * sin(pi * y) * sin(pi * z);
let u = field(space(meshes::hexahedra(option("n", 20), option("mesh", "")), lagrange(4)), "u");
let v = test(u);
let report = solve(dot(grad(u), grad(v)) * dx == 3 * pi^2 * exact * v * dx, [dirichlet(u, "outer", 0)]);
print(`${report.size} ${l2_norm(u - exact)}`);
