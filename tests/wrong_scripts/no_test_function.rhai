let u = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
solve(dot(grad(u), grad(u)) * dx == 0, [dirichlet(u, "outer", 0)]);
