// A side load makes the geometric stiffness indefinite, and the column still buckles at Euler's load.
import "std/elasticity" as el;
let V = vector_space(rectangle([0, 0], [1, 0.05], [40, 2], #{ cells: "quad" }), lagrange(2));
let steel = el::plane_stress(210e9, 0.3);
let u = field(V, "u");
solve(el::stiffness(u, steel) == el::traction(u, "right", [-1e6, 1e4]), [dirichlet(u, "left", [0, 0])]);
let w = field(V, "w");
let G = -inner(grad(w) * el::stress(u, steel), grad(test(w))) * dx;
let factor = eigen(el::stiffness(w, steel), G, [dirichlet(w, "left", [0, 0])], 1).values[0];
assert_close(factor, pi^2 * 210e9 * 0.05^3 / 12 / 4 / 5e4, #{ rel: 0.01 }); // Euler
