import "std/flow" as flow;
let u = field(vector_space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(2)), "u");
let p = field(space(u.domain, lagrange(1)), "p");
solve(flow::stokes(u, p, 1) == 0, [dirichlet(u, "outer", [-y, x])]);
