// A sphere of conductivity 5 in a matrix of conductivity 1, under a uniform gradient along x (Maxwell).
let r = norm([x, y, z]);
let inside = 3 / 7 * x;
let outside = x * (1 - 4 / 7 / r^3);
for order in [1, 2] {
    let errors = [];
    for h in if order == 1 { [0.6, 0.3] } else { [1, 0.5] } {
        let half = |shape, size, layers| revolve(triangulate(shape - polygon([[-3, -3], [0, -3], [0, 3], [-3, 3]]), size, #{ order: order }), 2 * pi, layers, #{ order: order });
        let omega = domain(#{
            ball: half.call(disc([0, 0], 1), 0.7 * h, round(7 / h)),
            matrix: half.call(disc([0, 0], 1.6) - disc([0, 0], 1), h, round(6 / h)),
        });
        assert(interfaces(omega).len() == 1);
        let u = field(space(omega, lagrange(order)), "u");
        let energy = dot(grad(u), grad(test(u)));
        let glue = couple(u);
        solve(5 * energy * dx("ball") + energy * dx("matrix") == 0, [dirichlet(u, "outer", outside), glue]);
        errors.push(h1_norm(u - inside, "ball") + h1_norm(u - outside, "matrix"));
        assert_close(glue.flux, 0, #{ abs: 1e-9 });
    }
    assert(errors[0] / errors[1] > 2^(order - 0.25), `${order}: ${errors}`);
}
