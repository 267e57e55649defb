let omega = domain(#{ west: rectangle([0, 0], [1, 1], [4, 4]), east: rectangle([1, 0], [2, 1], [5, 5]) });
let u = field(space(omega, lagrange(2)), "u");
let v = test(u);
solve(dot(grad(u), grad(v)) * dx == v * dx, [dirichlet(u, "outer", 0), couple(u, fourier(20))]);
