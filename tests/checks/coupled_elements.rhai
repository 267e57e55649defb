// Every element across a non-matching interface, and across the cuts of a partition.
let plane = domain(#{ a: rectangle([0, 0], [0.5, 1], [3, 6]), b: rectangle([0.5, 0], [1, 1], [4, 9]) });
let solid = domain(#{ a: box([0, 0, 0], [0.5, 1, 1], [1, 3, 3]), b: box([0.5, 0, 0], [1, 1, 1], [2, 4, 5]) });
let cut = [rectangle([0, 0], [1, 1], [4, 4]), box([0, 0, 0], [1, 1, 1], [2, 2, 2])].map(|mesh| partition(mesh, 3));
for omega in [plane, solid] + cut {
    let linear = if omega.dimension == 2 { vec([x + 2 * y, 3 * x]) } else { vec([x + 2 * y, 3 * x - z, y + x]) };

    let E = field(space(omega, nedelec(2)), "E");
    solve((inner(curl(E), curl(test(E))) + dot(E - linear, test(E))) * dx == 0, [dirichlet(E, "outer", linear), couple(E)]);
    assert(l2_norm(E - linear) < 1e-9, `${E}`);

    // Mixed Darcy flow, whose multiplier is the pressure.
    for elements in [[raviart_thomas(2), discontinuous(1)], [bdm(2), discontinuous(1)]] {
        let sigma = field(space(omega, elements[0]), "sigma");
        let p = field(space(omega, elements[1]), "p");
        let glue = couple(sigma);
        let F = (dot(sigma, test(sigma)) - p * div(test(sigma)) - div(sigma) * test(p)) * dx + (x + 2 * y) * dot(test(sigma), normal) * ds;
        solve(F == 0, [glue]);
        assert(l2_norm(p - x - 2 * y) + l2_norm(sigma + grad(x + 2 * y)) + glue.jump < 1e-9, `${sigma}`);
        if glue.size > 0 { assert_close(glue.flux, 1.5); }
    }

    // Stokes flow with the two cheapest stable pairs.
    for elements in [[mini(), lagrange(1)], [crouzeix_raviart(), discontinuous(0)]] {
        let u = field(vector_space(omega, elements[0]), "u");
        let p = field(space(omega, elements[1]), "p");
        let shear = linear - x * grad(x);
        solve((inner(grad(u), grad(test(u))) - p * div(test(u)) - test(p) * div(u)) * dx == 0, [dirichlet(u, "outer", shear), zero_mean(p), couple(u)]);
        assert(h1_norm(u - shear) + l2_norm(p) < 1e-9, `${u}`);
    }
}

// The cube's cavity modes, 2π² three times and 3π² twice, with nothing between them and the gradients.
let halves = domain(#{ a: box([0, 0, 0], [0.5, 1, 1], [2, 3, 3], #{ cells: "hex" }), b: box([0.5, 0, 0], [1, 1, 1], [2, 4, 5]) });
let E = field(space(halves, nedelec(2)), "E");
let tones = eigen(dot(curl(E), curl(test(E))) * dx, dot(E, test(E)) * dx, [dirichlet(E, "outer", [0, 0, 0]), couple(E)], 6, #{ near: 15 });
assert_close(tones.values, [0, 2, 2, 2, 3, 3].map(|k| k * pi^2), #{ rel: 0.01, abs: 1e-7 });
