// The neo-Hookean law keeps its digits at the strain of steel under 100 Pa.
import "std/elasticity" as el;
let u = field(vector_space(rectangle([0, 0], [1, 0.1], [20, 2]), lagrange(2)), "u");
solve(el::neo_hookean(u, el::plane_strain(200e9, 0)) == el::traction(u, "right", [100, 0]), [dirichlet(u, "left", [0, 0])]);
assert_close(u.at([1, 0.05])[0], 100 / 200e9, #{ rel: 1e-3 });
