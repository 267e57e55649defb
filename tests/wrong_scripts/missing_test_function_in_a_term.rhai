let u = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
let v = test(u);
let F = (dot(grad(u), grad(v)) - 1) * dx;
