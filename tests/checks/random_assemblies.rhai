// Plain `couple` on random assemblies, against exact solutions. Its energy error may be 1.2 times that of
// one conforming mesh with the coarser side's cells. A local value may be off by that share too, or by 1.2 times
// what it is on that mesh, or by 1%.
// `--set count=2000` runs more, and `--set first=…` others.
let first = option("first", 0);
let count = option("count", 24);

// Park and Miller's generator, which is `this`.
fn next() { this = this * 48271 % 2147483647; this.to_float() / 2147483647.0 }
fn between(low, high) { low + (high - low) * this.next() }
fn whole(low, high) { this.between(low, high + 1.0).floor().to_int() }
fn pick(choices) { choices[this.whole(0, choices.len() - 1)] }
fn spread(low, high) { low * (high / low).to_float() ** this.next() }

// The pieces meet at x = 1, and y runs across a plate or along a coating.
fn draw(seed) {
    let r = (seed + 1) * 7919 % 2147483647;
    for k in 0..4 { r.next(); }
    let c = #{ seed: seed, physics: r.pick(["heat", "heat", "elasticity", "stokes", "eigen"]), dimension: r.pick([2, 2, 2, 3]) };
    let is_solid = c.dimension == 3;
    c.shape = if c.physics == "stokes" { "block" } else { r.pick(["block", "plate", "coating"]) };
    let lowest = if c.physics == "stokes" { 2 } else { 1 };
    let highest = if is_solid && c.physics != "heat" { 2 } else { 3 };
    c.degree = r.whole(lowest, highest);
    c.cells = r.pick(if is_solid { ["tet", "hex"] } else { ["triangle", "quad"] });
    // A plate that bends has lost all its digits at a thickness of 1e-4.
    let thin = r.spread(if c.physics == "elasticity" && c.shape == "plate" { 1e-2 } else { 1e-4 }, 0.1);
    c.height = if c.shape == "plate" { thin } else { 1.0 };
    c.length = if c.shape == "coating" { thin } else { 1.0 };
    c.layers = if c.physics == "heat" { r.pick([1, 3]) } else { 1 };
    c.contrast = r.spread(1e-6, 1e6);
    c.narrow = r.pick([0, 1]) * r.between(0.5, 2.0);
    c.place = r.between(0.2, 0.8);
    let coarse = if is_solid { r.whole(2, 3) } else { r.whole(2, 9) };
    let ratio = r.spread(1.0, if is_solid { 3.0 } else { 30.0 });
    let along = [coarse, min((coarse * ratio).floor().to_int(), 90)];
    if r.next() < 0.5 { along.reverse(); }
    c.ny = if c.shape == "plate" { [r.whole(1, 3), r.whole(1, 3)] } else { along };
    if c.layers == 3 { c.ny = c.ny.map(|n| n + (3 - n % 3) % 3); }
    c.nz = if c.shape == "plate" || r.next() < 0.7 { along } else { [along[1], along[0]] };
    let across = if is_solid { r.whole(2, 3) } else { r.whole(3, 8) };
    c.nx = [across, if c.shape == "coating" { r.whole(1, 3) } else { across }];
    c.angle = r.pick([0, 1]) * r.between(0.0, 6.28);
    c.far = r.pick([0, 0, 1]) * r.spread(1e2, 1e6) * min(c.height, c.length);
    c
}

fn block(c, from, to, counts) {
    if c.dimension == 2 { return rectangle([from, 0], [to, c.height], counts.extract(0, 2), #{ cells: c.cells }); }
    box([from, 0, 0], [to, c.height, 1], counts, #{ cells: c.cells })
}
fn placed(c, mesh) { translate(rotate(mesh, c.angle), [c.far, 0.7 * c.far, 0].extract(0, c.dimension)) }
fn point(c, a, b) {
    [c.far + a * cos(c.angle) - b * sin(c.angle), 0.7 * c.far + a * sin(c.angle) + b * cos(c.angle), 0.43].extract(0, c.dimension)
}

fn pieces(c) {
    let part = |k, from, to| placed(c, block(c, from, to, [c.nx[k], c.ny[k], c.nz[k]]));
    domain(#{ a: part.call(0, 0, 1), b: part.call(1, 1, 1 + c.length) })
}

fn conforming(c) {
    let whole = block(c, 0, c.nx[0] + c.nx[1], [c.nx[0] + c.nx[1], min(c.ny), min(c.nz)]);
    let stretch = min(x / c.nx[0], 1) + c.length * max(x - c.nx[0], 0) / c.nx[1];
    domain(#{ a: placed(c, transform(whole, [stretch, y, z].extract(0, c.dimension))) })
}

// The error in the energy norm, the largest of some local values, and the sizes of both.
fn errors(c, omega) {
    let a = (x - c.far) * cos(c.angle) + (y - 0.7 * c.far) * sin(c.angle);
    let b = (y - 0.7 * c.far) * cos(c.angle) - (x - c.far) * sin(c.angle);
    let deep = if c.dimension == 3 { 1 + 0.5 * sin(2 * z) } else { 1 };
    let along = if c.shape != "plate" { b } else if c.dimension == 3 { z } else { c.place };
    let peak = 1 + c.narrow * exp(-30 * ((a - 1)^2 + (along - c.place)^2));
    // The loads of a bent plate nearly cancel, so its sag would show the error of a lower rule.
    let rule = #{ degree: if c.physics == "elasticity" && c.shape == "plate" { 20 } else { 2 * c.degree + 4 } };
    let cells = dx(rule);
    let sides = ds(rule);
    let turned = |p, q, r| vec([p * cos(c.angle) - q * sin(c.angle), p * sin(c.angle) + q * cos(c.angle), r].extract(0, c.dimension));
    let is_scalar = c.physics == "heat" || c.physics == "eigen";
    let u = field(if is_scalar { space(omega, lagrange(c.degree)) } else { vector_space(omega, lagrange(c.degree)) }, "u");
    let v = test(u);
    if c.physics == "eigen" {
        let found = eigen(dot(grad(u), grad(v)) * dx, u * v * dx, [dirichlet(u, "a.left", 0), couple(u)], 1).values[0];
        let exact = (pi / 2 / (1 + c.length))^2;
        // Rounding changes an eigenvalue by about 1e-16 over the square of a cell's thickness.
        return [sqrt(abs(found - exact)), abs(found - exact), 10 + 0.3 / min(c.height, c.length), exact];
    }
    let exact;
    let stress;
    let pressure = 0;
    if c.physics == "heat" {
        let k = if c.layers == 3 { select(abs(b / c.height - 0.5) < 1/6, c.contrast, 1) } else { 1 };
        // No heat crosses from layer to layer.
        let wave = if c.layers == 3 { 1 + 0.3 * c.height * cos(3 * pi * b / c.height) } else { (2 + sin(3 * b)) * peak };
        exact = sin(1.3 * a) * wave * deep;
        stress = |w| k * grad(w);
    } else if c.physics == "elasticity" {
        let sag = a^2 * sin(a + 0.5) * deep * peak;
        let slope = dot(grad(sag), turned.call(1, 0, 0));
        let twist = if c.dimension == 3 { grad(sag)[2] } else { 0 };
        exact = turned.call((0.5 * c.height - b) * slope, sag, (0.5 * c.height - b) * twist);
        stress = |w| 2 * sym(grad(w)) + div(w) * identity(c.dimension);
    } else {
        let stream = grad(sin(1.3 * a) * (2 + sin(3 * b)) * peak * deep);
        exact = vec([stream[1], -stream[0], 0].extract(0, c.dimension));
        pressure = 100 + cos(2 * a + b);
        stress = |w| grad(w);
    }
    let flux = stress.call(exact);
    if c.physics == "stokes" { flux -= pressure * identity(c.dimension); }
    let form = (inner(stress.call(u), grad(v)) + inner(div(flux), v)) * cells - inner(dot(flux, normal), v) * sides;
    let mismatch = 0;
    if c.physics == "stokes" {
        let p = field(space(omega, lagrange(c.degree - 1)), "p");
        form -= (p * div(v) + div(u) * test(p)) * dx;
        mismatch = (p - pressure)^2;
    }
    solve(form == 0, [dirichlet(u, "a.left", exact), couple(u)]);
    let energy = |w, more| sqrt(integrate((inner(stress.call(w), grad(w)) + more) * cells, omega));
    let places = [];
    for p in [0.8, 0.91, 0.999, 1 + 0.001 * c.length, 1 + 0.5 * c.length, 1 + 0.999 * c.length] {
        for q in [0.01, 0.12, 0.25, 0.37, 0.5, 0.61, 0.75, 0.88, 0.99, c.place] { places.push(point(c, p, q * c.height)); }
    }
    let largest = |w| { let square = inner(w, w); sqrt(max(places.map(|at| square.at(at)))) };
    [energy.call(u - exact, mismatch), largest.call(u - exact), energy.call(exact, 0), largest.call(exact)]
}

let worst = 0;
let failures = [];
let worse = [];
for seed in first..first + count {
    let c = draw(seed);
    try {
        let tied = errors(c, pieces(c));
        let whole = errors(c, conforming(c));
        // Below a millionth of the solution, the errors of thin or distant parts are rounding.
        let ratio = tied[0] / max(whole[0], 1e-6 * whole[2]);
        worst = max(worst, ratio);
        let is_worse = tied[1] > max(1.2 * whole[1], 0.01 * whole[3]);
        if is_worse { worse.push(seed); }
        if ratio > 1.2 || is_worse && (c.physics == "eigen" || tied[1] / whole[3] > 1.2 * whole[0] / whole[2]) { failures.push(`${c}: ${tied} against ${whole}`); }
    } catch (error) {
        failures.push(`${c}: ${error}`);
    }
}
failures.for_each(|| print(this));
print(`${count} assemblies, ${failures.len()} failures, worst ratio ${worst}; local values worse than on one mesh: ${worse}`);
assert_close(failures.len(), 0);
