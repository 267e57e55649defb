// The square of a norm is smooth at zero.
assert_close(div(grad(norm([x, y])^2)).at([0, 0]), 4);
let u = field(space(rectangle([0, 0], [1, 1], [16, 16]), lagrange(2)), "u");
solve(derivative((norm(grad(u))^2 / 2 - u) * dx, u) == 0, [dirichlet(u, "outer", 0)]);
assert_close(u.at([0.5, 0.5]), 0.07367, #{ rel: 1e-4 });
