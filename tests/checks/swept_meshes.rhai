// `extrude` and `revolve` against Pappus's theorems and closed forms.
let measure = |m, where| integrate(1 * where, m);

let mixed = extrude(read_mesh("meshes/shuffled_mixed.msh"), [-1, -0.9, 0.5], 2);
assert_close([dx, ds("start"), ds("end"), ds].map(|d| measure.call(mixed, d)), [1.5, 1, 1, 8]);
assert_close([integrate(z * ds("start"), mixed), integrate(z * ds("end"), mixed)], [-1, 0.5]);

let section = triangulate(disc([0, 0], 1, "start"), 0.5, #{ order: 3 });
let rod = extrude(section, -2, 3);
assert(rod.sides == ["start", "start_", "end"], `${rod.sides}`);
assert_close(measure.call(rod, dx), 2 * measure.call(section, dx));
assert_close(measure.call(rod, ds("start")), 4 * pi, #{ rel: 1e-5 });
assert_close(integrate(z * normal[2] * ds("end"), rod), 2 * pi, #{ rel: 1e-4 });

// Regions, and a side inside the mesh, whose normal stays as it was whichever way the sweep goes.
let plane = read_mesh("meshes/wall.msh");
for height in [2, -2] {
    let solid = extrude(plane, height, 2);
    for region in plane.regions {
        assert_close(integrate(x * dx(region), solid), 2 * integrate(x * dx(region), plane));
    }
    for side in plane.sides {
        let flux = |m| integrate((normal[0] + 2 * normal[1]) * ds(side), m);
        assert_close(flux.call(solid), 2 * flux.call(plane));
    }
}

// A cylinder, and a cone on whose tip a lone vertex touches the axis.
for cells in ["triangle", "quad"] {
    let square = rectangle([0, 0], [1, 1], [2, 2], #{ cells: cells });
    let cylinder = revolve(square, 2 * pi, 8, #{ order: 4 });
    assert(!("start" in cylinder.sides) && cylinder.vertices == 3 + 6 * 8);
    let sizes = [dx, ds("right"), ds("top"), ds].map(|d| measure.call(cylinder, d));
    assert_close(sizes, [pi, 2 * pi, pi, 4 * pi], #{ rel: 1e-5 });
    let diamond = transform(square, [x + y, x - y]);
    for angle in [pi / 2, -pi / 2] {
        let m = revolve(diamond, angle, 4, #{ order: 3 });
        assert_close([measure.call(m, dx), measure.call(m, ds("start")), measure.call(m, ds("end"))], [pi, 2, 2], #{ rel: 1e-4 });
        assert_close(integrate(z * ds("end"), m), -2 * sin(angle));
        assert_close(measure.call(m, ds(m.sides)), measure.call(m, ds));
    }
}

// −Δu = f in a ring, in a cylinder and in a ball, with u = 0 on the true surface only.
let r2 = x^2 + z^2;
let ring = |n| revolve(rectangle([1, 0], [2, 1], [n, n], #{ cells: "quad" }), pi / 2, 2 * n);
let cylinder = |n| revolve(rectangle([0, 0], [1, 1], [n, n]), 2 * pi, 4 * n);
for case in [[ring, ["left", "right"], (r2 - 1) * (r2 - 4) * cos(y)], [cylinder, "right", (1 - r2) * exp(x + y)]] {
    let exact = case[2];
    let errors = [3, 6].map(|n| {
        let u = field(space(case[0].call(n), lagrange(2)), "u");
        let v = test(u);
        let load = -div(grad(exact)) * v * dx + dot(grad(exact), normal) * v * ds;
        solve(dot(grad(u), grad(v)) * dx == load, [dirichlet(u, case[1], 0)]);
        l2_norm(u - exact)
    });
    assert_close(rates([2, 1], errors)[0], 3, #{ abs: 0.15 });
}
let half = disc([0, 0], 1, "skin") - polygon([[-2, -2], [0, -2], [0, 2], [-2, 2]], "axis");
let ball = revolve(triangulate(half, 0.25, #{ order: 2 }), pi / 2, 4);
let u = field(space(ball, lagrange(3)), "u");
solve(dot(grad(u), grad(test(u))) * dx == 6 * test(u) * dx, [dirichlet(u, "skin", 0)]);
assert_close([u.at([0, 0, 0]), u.at([0, 0.5, 0]), u.at([0.3, 0.1, -0.4])], [1, 0.75, 0.74], #{ abs: 1e-3 });
assert_close(measure.call(ball, ds("skin")), pi, #{ rel: 1e-4 });

// A side that runs along the axis too does not hold the solid there.
let rod = revolve(triangulate(polygon([[0, 0], [1, 0], [1, 1], [0, 1]], ["end", "wall", "end", "wall"]), 0.5), pi / 2, 4);
let u = field(space(rod, lagrange(2)), "u");
solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "wall", x^2 + z^2)]);
assert_close(u.at([0, 0.5, 0]), 1);
