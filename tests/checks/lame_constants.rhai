// A map of the Lamé constants is a material.
import "std/elasticity" as el;
assert_close(el::stress([x, 0, 0], #{ lambda: 1, mu: 1 }).at([0, 0, 0])[0][0], 3);

// It is a solid in 3D, and under plane strain in 2D. Here the principal stresses are 3, 1 and 1.
let material = #{ lambda: 1, mu: 1 };
assert_close([el::von_mises([x, 0, 0], material).at([0, 0, 0]), el::von_mises([x, 0], material).at([0, 0])], [2, 2]);
let u = field(vector_space(rectangle([0, 0], [1, 1], [1, 1]), lagrange(1)), "u");
solve(el::stiffness(u, material) == el::traction(u, "right", [3, 0]), [dirichlet(u[0], "left", 0), dirichlet(u[1], "outer", 0)]);
assert_close(u.at([1, 1]), [1, 0]);
