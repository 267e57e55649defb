// A sphere of conductivity 5 in a matrix of conductivity 1, under a uniform gradient along x (Maxwell).
let r = norm([x, y, z]);
let inside = 3 / 7 * x;
let outside = x * (1 - 4 / 7 / r^3);
for order in [1, 2] {
    let errors = [];
    for n in if order == 1 { [2, 4] } else { [1, 2] } {
        let shape = #{ order: order };
        let half = triangulate(disc([0, 0], 1) - polygon([[-3, -3], [0, -3], [0, 3], [-3, 3]]), 0.7 / n, shape);
        let arc = transform(rectangle([1, -pi / 2], [1.5, pi / 2], [n, 3 * n], #{ cells: "quad" }), [x * cos(y), x * sin(y)], shape);
        let omega = domain(#{ ball: revolve(half, 2 * pi, 7 * n, shape), matrix: revolve(arc, 2 * pi, 6 * n, shape) });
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
