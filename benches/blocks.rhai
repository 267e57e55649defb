// An elastic cube of 64 blocks whose meshes do not match, or one mesh of about that size.
import "std/elasticity" as elasticity;
let side = option("side", 4);
let pieces = #{};
for i in 0..side { for j in 0..side { for k in 0..side {
    let cells = [0, 1, 2].map(|axis| 4 + (i + j + k + axis) % 3);
    pieces[`p${i}_${j}_${k}`] = box([i, j, k] / side, [i + 1, j + 1, k + 1] / side, cells);
} } }
let whole = floor(5.4 * side);
let omega = if option("coupled", true) { domain(pieces) } else { box([0, 0, 0], [1, 1, 1], [whole, whole, whole]) };
let u = field(vector_space(omega, lagrange(2)), "u");
let F = elasticity::stiffness(u, elasticity::solid(1, 0.3)) - test(u)[1] * dx;
print(solve(F == 0, [dirichlet(u, x < 1e-9, [0, 0, 0]), couple(u)]));
print(`${u.size} ${integrate(u[1] * dx)}`);
