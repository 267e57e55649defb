// Interfaces in awkward layouts are found, and a linear solution crosses them exactly.
// says: because cells straddle the interface's end
let crosses = |omega, degree, count| {
    assert(interfaces(omega).len() == count, `${interfaces(omega)}`);
    let exact = if omega.dimension == 2 { 1 + 2 * x - 3 * y } else { 1 + 2 * x - 3 * y + z };
    let u = field(space(omega, lagrange(degree)), "u");
    let F = dot(grad(u), grad(test(u))) * dx;
    let robin = (u - exact - dot(grad(exact), normal)) * test(u) * ds;
    solve(F == 0, [dirichlet(u, "outer", exact), couple(u)]);
    assert(h1_norm(u - exact) < 1e-10, `held: ${h1_norm(u - exact)} on ${omega}`);
    solve(F + robin == 0, [couple(u)]);
    assert(h1_norm(u - exact) < 1e-10, `Robin: ${h1_norm(u - exact)} on ${omega}`);
};
let square = [[0, 0], [1, 0], [1, 1], [0, 1]];
let bend = [[0.4, 0], [0.5, 0.5], [0.45, 1]];
for degree in [1, 3] {
    // Slanted, with a gentle bend.
    crosses.call(domain(#{
        a: triangulate(polygon([[0, 1], [0, 0], bend[0], bend[1], bend[2]]), 0.1),
        b: triangulate(polygon([[1, 0], [1, 1], bend[2], bend[1], bend[0]]), 0.13),
    }), degree, 2);
    // An inclusion, which floats.
    let inner = [[0.3, 0.3], [0.7, 0.3], [0.7, 0.6], [0.3, 0.6]];
    crosses.call(domain(#{ core: rectangle(inner[0], inner[2], [5, 2]), shell: triangulate(polygon(square) - polygon(inner), 0.11) }), degree, 4);
    // Sides that overlap only in part, ending inside an edge of each.
    let step = domain(#{ a: rectangle([0, 0], [1, 1], [4, 7]), b: rectangle([1, 0.37], [2, 1.5], [3, 5], #{ cells: "quad" }) });
    crosses.call(step, degree, 1);
    assert_close(integrate(1 * ds, step), 4 + 4.26 - 2 * 0.63, #{ rel: 1e-13 });
    // A very short interface.
    crosses.call(domain(#{ a: rectangle([0, 0], [1, 1], [3, 3]), b: rectangle([1, 0.999], [2, 2], [2, 2]) }), degree, 1);
    // A block that stands, turned, on a larger one of other cells.
    let tower = domain(#{
        base: box([-1, -1, -1], [1, 1, 0], [4, 3, 1], #{ cells: "hex" }),
        tower: rotate(box([-0.5, -0.4, 0], [0.5, 0.4, 1], [3, 3, 2]), 0.3),
    });
    crosses.call(tower, degree, 1);
    assert_close(integrate(1 * ds, tower), 16 + 5.2 - 1.6, #{ rel: 1e-12 });
    // An octagonal interface, where two turned squares overlap.
    crosses.call(domain(#{ a: box([-1, -1, -1], [1, 1, 0], [5, 5, 1]), b: rotate(box([-1, -1, 0], [1, 1, 1], [6, 4, 1]), pi / 4) }), degree, 1);
}

// Two polygons on one circle: the slivers between them are no boundary, and a constant crosses.
for order in [1, 2] {
    let omega = domain(#{
        core: refine(triangulate(disc([0, 0], 1), 0.7, #{ order: order })),
        ring: triangulate(disc([0, 0], 2, "wall") - disc([0, 0], 1), 0.3, #{ order: order }),
    });
    assert(interfaces(omega).len() == 1 && `${interfaces(omega)[0]}`.contains("closed"));
    assert_close(integrate(1 * ds, omega), integrate(1 * ds("wall"), omega));
    let u = field(space(omega, lagrange(2)), "u");
    let glue = couple(u);
    let report = solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "wall", 300), glue]);
    assert(h1_norm(u - 300) < 1e-9);
    report = solve(dot(grad(u), grad(test(u))) * dx == test(u) * dx("core"), [dirichlet(u, "wall", 0), glue]);
    assert_close(glue.flux, integrate(1 * dx("core"), omega), #{ rel: 1e-12 });
    assert_close(report.reaction(u, "wall"), -glue.flux, #{ rel: 1e-12 });
}

// A thin layer resists, and no interface passes through it.
let band = |from, to, n| transform(rectangle([from, 0], [to, 1], [1, n]), [x * cos(y), x * sin(y)]);
let layered = [
    #{ a: band.call(0.9, 1, 9), layer: band.call(1, 1.001, 7), z: band.call(1.001, 1.1, 9), thickness: 1e-3 },
    #{ a: rectangle([0.9, 0], [1, 1], [1, 3]), layer: rectangle([1, 0], [1 + 1e-7, 1], [1, 2]), z: rectangle([1 + 1e-7, 0], [1.1, 1], [1, 3]), thickness: 1e-7 },
];
for pieces in layered {
    let thickness = pieces.remove("thickness");
    let omega = domain(pieces);
    assert(interfaces(omega).len() == 2 && interfaces(omega).all(|gamma| `${gamma}`.contains("layer")), `${interfaces(omega)}`);
    let u = field(space(omega, lagrange(1)), "u");
    let k = piecewise(#{ a: 1, layer: thickness, z: 1 });
    let report = solve(k * dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "a.left", 0), dirichlet(u, "z.right", 1), couple(u)]);
    assert_close(report.reaction(u, "z.right"), 1 / 1.2, #{ rel: 0.01 });
}

for thickness in [0.1, 0.01, 1e-4] {
    let arcs = #{ a: [0.5, 1, 6, 9], b: [1, 1 + thickness, 1, 13], c: [1 + thickness, 2, 8, 11] };
    for name in arcs.keys() {
        let arc = arcs[name];
        arcs[name] = transform(rectangle([arc[0], 0], [arc[1], pi / 2], [arc[2], arc[3]], #{ cells: "quad" }), [x * cos(y), x * sin(y)]);
    }
    assert(interfaces(domain(arcs)).len() == 2);
}

// Curved cells of two meshes meet along a curve that has inflections.
for wave in [0.1 * sin(pi * x), 0.3 * x^3, 0.1 * sin(2 * pi * x), 0.5 * (x - 0.5)^3] {
    for counts in [[10, 15], [7, 9], [5, 32], [64, 96]] {
        for order in [2, 3] {
            let bent = |low, n| transform(rectangle([0, low], [1, low + 1], [n, 2]), [x, y + wave], #{ order: order });
            let omega = domain(#{ a: bent.call(-1, counts[0]), b: bent.call(0, counts[1]) });
            assert(interfaces(omega).len() == 1, `${wave} ${counts} ${order}: ${interfaces(omega)}`);
        }
    }
}

// A mesh that meets itself is joined on request.
let ring = transform(rectangle([1, 0], [2, 2 * pi], [2, 24]), [x * cos(y), x * sin(y)]);
let u = field(space(ring, lagrange(1)), "u");
solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, ["left", "right"], y), couple(u, interface(ring, "bottom", "top"))]);
assert(h1_norm(u - y) < 1e-10);

// Neither the pieces' names nor their order changes the solution.
let meshes = [
    rectangle([0, 0], [0.5, 0.6], [5, 7]), rectangle([0.5, 0], [1, 0.4], [1, 1]),
    rectangle([0, 0.6], [0.5, 1], [1, 2]), transform(rectangle([0.5, 0.4], [1, 1], [8, 30]), [x, 0.4 + (y - 0.4)^2 / 0.6]),
];
let values = [["a", "b", "c", "d"], ["z", "m", "k", "b"], ["q", "a", "x", "r"]].map(|names| {
    let pieces = #{};
    for (name, k) in names { pieces[name] = meshes[k]; }
    let u = field(space(domain(pieces), lagrange(2)), "u");
    solve(dot(grad(u), grad(test(u))) * dx == exp(3 * x * y) * test(u) * dx, [dirichlet(u, x < 1e-9, 0), couple(u)]);
    [u.at([0.9, 0.1]), u.at([0.51, 0.7]), h1_norm(u)]
});
for other in values { assert(norm(other - values[0]) < 1e-12, `${values}`); }

// A prescribed jump, and periodicity in both directions on meshes that differ at the seams.
let pair = domain(#{ a: rectangle([0, 0], [0.5, 1], [6, 11]), b: rectangle([0.5, 0], [1, 1], [8, 16]) });
let u = field(space(pair, lagrange(3)), "u");
let broken = piecewise(#{ a: x + 2 * y, b: x });
solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "outer", broken), couple(u, #{ jump: 2 * y })]);
assert(h1_norm(u - broken) < 1e-10);
let wave = sin(2 * pi * x + 1) * cos(2 * pi * y + 2);
let seams = [periodic(u, "left", "right"), periodic(u, "bottom", "top"), couple(u), zero_mean(u)];
solve((dot(grad(u), grad(test(u))) - 8 * pi^2 * wave * test(u)) * dx == 0, seams);
assert(l2_norm(u - wave) < 1e-4, `${l2_norm(u - wave)}`);

// In 3D the order is kept, between tetrahedra and hexahedra.
let exact = sin(2 * x + y) * cos(2 * z - y);
for degree in [1, 2] {
    let errors = [4, 8].map(|n| {
        let omega = domain(#{ a: box([0, 0, 0], [0.5, 1, 1], [n/2, n, n]), b: box([0.5, 0, 0], [1, 1, 1], [n/2, 5 * n / 4, 3 * n / 4], #{ cells: "hex" }) });
        let u = field(space(omega, lagrange(degree)), "u");
        solve((dot(grad(u), grad(test(u))) + div(grad(exact)) * test(u)) * dx == 0, [dirichlet(u, "outer", exact), couple(u)]);
        h1_norm(u - exact)
    });
    assert(abs(log(errors[0] / errors[1]) / log(2) - degree) < 0.1, `${errors}`);
}
