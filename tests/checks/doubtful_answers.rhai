// A solution that cannot be trusted says so.
// says: rounding may have changed the solution
// says: the conditions make `q` jump by 0 at (1, 0), where the coupling between `a` and `b` asks for 1
import "std/elasticity" as elasticity;

let u = field(vector_space(rectangle([0, 0], [1500, 1], [100, 4], #{ cells: "quad" }), lagrange(2)), "u");
solve(elasticity::stiffness(u, elasticity::plane_strain(1, 0)) == test(u)[1] * ds("right"), [dirichlet(u, "left", [0, 0])]);

let pair = domain(#{ a: rectangle([0, 0], [1, 1], [4, 4]), b: rectangle([1, 0], [2, 1], [5, 5]) });
let q = field(space(pair, lagrange(2)), "q");
solve(dot(grad(q), grad(test(q))) * dx == 0, [dirichlet(q, "outer", 0), couple(q, #{ jump: 1 })]);
