// The paper's solution with quadratic triangles, from the mesh to the H¹ error.
import "meshes" as meshes;
let omega = meshes::square(option("n", 500), option("coupled", false), option("mesh", ""));
let exact = 100 * x * y * (1 - x) * (1 - y) * sin(1/3 - x * y^2);

let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
let report = solve(dot(grad(u), grad(v)) * dx == -div(grad(exact)) * v * dx, [dirichlet(u, "outer", 0), couple(u)]);
print(`${report.size} ${h1_norm(u - exact)}`);
