// What every element must do, on a distorted unit square or cube whose vertices are numbered at random.

// Solves −Δu = f for `exact`, and gives the H1 error. `fixed` selects where u is `value`.
fn poisson_error(mesh, degree, exact, fixed, value) {
    let u = field(space(mesh, lagrange(degree)), "u");
    let v = test(u);
    let load = dot(grad(exact), normal) * v * ds - div(grad(exact)) * v * dx;
    solve(dot(grad(u), grad(v)) * dx == load, [dirichlet(u, fixed, value)]);
    h1_norm(u - exact) / h1_norm(u)
}

fn check(cells, degrees) {
    let mesh = read_mesh(`meshes/shuffled_${cells}.msh`);
    let depth = if mesh.dimension == 3 { z } else { 0 };
    for k in degrees {
        let polynomial = (0.2 + 0.5 * x - 0.8 * y + 0.3 * depth)^k + (x - 0.4 * depth + 0.1 * y)^k + y;
        let error = poisson_error(mesh, k, polynomial, x < 1e-9, polynomial);
        assert(error < 1e-10, `${cells} of degree ${k} miss a polynomial of that degree by ${error}`);

        // Shorter waves keep the higher degrees above round-off. Hexahedra show their order unrefined.
        let coarse = if cells == "hexahedra" || k > 8 { mesh } else { refine(mesh) };
        let levels = [coarse, refine(coarse)];
        let frequency = if k > 8 { 1.5 * k } else { k };
        let wave = sin(1 + frequency * (x + 0.7 * y - 0.5 * depth));
        check_order(cells, k, levels.map(|m| poisson_error(m, k, wave, x < 1e-9, wave)));

        // On a sector of a ring. The value 0 is right only on the true arc, so the geometry counts.
        let bend = [(1 + x) * cos(y), (1 + x) * sin(y), depth].extract(0, mesh.dimension);
        let ripple = (x^2 + y^2 - 1) * sin(1 + 0.7 * frequency * (x + 0.7 * y - 0.5 * depth));
        let rings = levels.map(|m| transform(m, bend, #{ order: min(k, 8) }));
        check_order(`curved ${cells}`, k, rings.map(|m| poisson_error(m, k, ripple, x^2 + y^2 < 1 + 1e-3, 0)));
    }
}

fn check_order(cells, degree, errors) {
    let rate = rates([2, 1], errors)[0];
    print(`${cells} of degree ${degree}: rate ${rate}`);
    assert_close(rate, degree, #{ abs: 0.1, rel: 0.06 });
}
