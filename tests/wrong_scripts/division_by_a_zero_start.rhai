let u = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
let v = test(u);
solve(dot(grad(u), grad(v)) * dx == v / u * dx, [dirichlet(u, "outer", 0)]);
