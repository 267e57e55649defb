// What every element must do, on a distorted unit square or cube whose vertices are numbered at random.

// Solves the model problem of the field's space for `exact`, where `fixed` selects the side on which it is
// `value`. Gives the relative error in that space's norm.
fn model_error(u, kind, exact, fixed, value) {
    let v = test(u);
    let F = switch kind {
        "grad" => dot(grad(u), grad(v)) * dx + div(grad(exact)) * v * dx - dot(grad(exact), normal) * v * ds,
        "curl" => (inner(curl(u), curl(v)) + dot(u - exact - curl(curl(exact)), v)) * dx - inner(curl(exact), cross(normal, v)) * ds,
        "div" => (div(u) * div(v) + dot(u - exact + grad(div(exact)), v)) * dx - div(exact) * dot(v, normal) * ds,
    };
    solve(F == 0, [dirichlet(u, fixed, value)]);
    let size = |e| switch kind {
        "grad" => h1_norm(e),
        "curl" => sqrt(l2_norm(e)^2 + l2_norm(curl(e))^2),
        "div" => sqrt(l2_norm(e)^2 + l2_norm(div(e))^2),
    };
    size.call(u - exact) / size.call(u)
}

// The part of a field that neighbouring cells share does not jump, and `assign` leaves a field as it is.
fn check_structure(u, kind, name) {
    let part = switch kind { "grad" => jump(u), "curl" => cross(normal, jump(u)), "div" => dot(jump(u), normal) };
    // A rule of one point sees only the middle of a facet.
    let facets = if name == "crouzeix_raviart" { dS(#{ degree: 0 }) } else { dS };
    assert(sqrt(integrate(inner(part, part) * facets)) < 1e-10 * l2_norm(u), `${u} jumps`);
    let twin = copy(u);
    twin.assign(u);
    assert(l2_norm(twin - u) < 1e-10 * l2_norm(u), `assigning ${u} changes it`);
}

fn check(cells, name, degrees) {
    let mesh = read_mesh(`meshes/shuffled_${cells}.msh`);
    let depth = if mesh.dimension == 3 { z } else { 0 };
    let kind = switch name { "nedelec" => "curl", "raviart_thomas" | "bdm" => "div", _ => "grad" };
    let shaped = |scalars| if kind == "grad" { scalars[0] } else { vec(scalars.extract(0, mesh.dimension)) };
    for k in degrees {
        let element = if name in ["mini", "crouzeix_raviart"] { Fn(name).call() } else { Fn(name).call(k) };
        let error_on = |m, exact, fixed, value| model_error(field(space(m, element), "u"), kind, exact, fixed, value);

        // Piola's maps keep gradients on any hexahedron, but not all polynomials.
        let power = |k| (0.2 + 0.5 * x - 0.8 * y + 0.3 * depth)^k + (x - 0.4 * depth + 0.1 * y)^k + y^min(k, 1);
        let held = if kind == "grad" || name == "bdm" { k } else { k - 1 };
        let polynomial = shaped.call([power.call(held), 2 * (x + y)^held, -(y - depth)^held]);
        if cells == "hexahedra" && kind == "curl" { polynomial = grad(power.call(k)); }
        if cells != "hexahedra" || kind != "div" {
            let error = error_on.call(mesh, polynomial, x < 1e-9, polynomial);
            assert(error < 1e-10, `${element} on ${cells} misses a polynomial by ${error}`);
        }

        // Shorter waves keep the higher degrees above round-off. Some solids show their order unrefined.
        let is_fine = switch cells { "hexahedra" => kind == "grad" || k > 2, "pyramids" => k > 1, "prisms" | "hybrid" => k > 2, _ => k > 8 };
        let coarse = if is_fine { mesh } else { refine(mesh) };
        let levels = [coarse, refine(coarse)];
        let frequency = if k > 8 { 1.5 * k } else { k };
        let waves = |f| [x + 0.7 * y - 0.5 * depth, 0.6 * x - y + 0.3 * depth, depth - 0.8 * x + 0.4 * y].map(|s| sin(1 + f * s));
        let wave = shaped.call(waves.call(frequency));
        check_order(`${element} on ${cells}`, k, levels.map(|m| error_on.call(m, wave, x < 1e-9, wave)));

        // On a sector of a ring. The value 0 is right only on the true arc, so the geometry counts.
        let bend = [(1 + x) * cos(y), (1 + x) * sin(y), depth].extract(0, mesh.dimension);
        let ripple = (x^2 + y^2 - 1) * shaped.call(waves.call(0.7 * frequency));
        let rings = levels.map(|m| transform(m, bend, #{ order: if kind == "grad" { min(k, 8) } else { k + 1 } }));
        check_order(`${element} on curved ${cells}`, k, rings.map(|m| error_on.call(m, ripple, x^2 + y^2 < 1 + 1e-3, 0 * ripple)));

        let u = field(space(rings[0], element), "u");
        u.assign(wave);
        check_structure(u, kind, name);
    }
}

fn check_order(what, degree, errors) {
    let rate = rates([2, 1], errors)[0];
    print(`${what}: rate ${rate}`);
    assert_close(rate, degree, #{ abs: 0.1, rel: 0.06 });
}
