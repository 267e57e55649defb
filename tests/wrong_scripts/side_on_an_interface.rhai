let omega = domain(#{ west: rectangle([0, 0], [1, 1], [4, 4]), east: rectangle([1, 0], [2, 1], [5, 5]) });
let u = field(space(omega, lagrange(1)), "u");
let wall = dirichlet(u, abs(x - 1) < 1e-6, 0);
