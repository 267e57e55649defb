// A cantilever under its own weight, with quadratic tetrahedra.
import "meshes" as meshes;
import "std/elasticity" as elasticity;
let u = field(vector_space(meshes::bar(option("n", 16), option("mesh", "")), lagrange(2)), "u");
let F = elasticity::stiffness(u, elasticity::solid(1000, 0.3)) + test(u)[2] * dx;
let report = solve(F == 0, [dirichlet(u, x < 1e-9, [0, 0, 0])]);
print(`${report.size} ${integrate(-u[2] * dx)}`);
