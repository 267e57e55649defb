// Thin layers with close but unequal meshes bend as one beam, or say that they may not.
// says: bonds thin layers whose meshes do not nest
import "std/elasticity" as el;
let Q = #{ cells: "quad" };
let plies = domain(#{ a: rectangle([0, 0], [100, 0.5], [10, 1], Q), b: rectangle([0, 0.5], [100, 1], [11, 1], Q) });
let u = field(vector_space(plies, lagrange(2)), "u");
let stiffness = el::stiffness(u, el::plane_stress(1e7, 0));
solve(stiffness == test(u)[1] * dx, [dirichlet(u, "left", [0, 0]), couple(u)]);
assert_close(u.at([100, 0.25])[1], 100^4 / (8 * 1e7 / 12), #{ rel: 5e-3 }); // q L⁴ / 8 E I
eigen(stiffness, dot(u, test(u)) * dx, [dirichlet(u, "left", [0, 0]), couple(u)], 1);

// The gaps between two polygons on one circle do not disturb a uniform strain.
let omega = domain(#{ pin: rotate(triangulate(disc([0, 0], 1), 0.2), 0.1), ring: triangulate(disc([0, 0], 2, "rim") - disc([0, 0], 1), 0.2) });
let d = field(vector_space(omega, lagrange(2)), "d");
solve(el::stiffness(d, el::plane_stress(1, 0.3)) == 0, [dirichlet(d, "rim", [x, y]), couple(d)]);
assert_close(l2_norm(grad(d) - identity(2)) / l2_norm(grad(d)), 0, #{ abs: 1e-3 });
