let u = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
let wall = dirichlet(u, "top", [1, 0]);
