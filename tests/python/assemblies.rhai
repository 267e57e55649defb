// Compares the two meshings of an assembly of `assemblies.py`, whose bodies share the area `shared`.
fn compare(seed, count, order, shared) {
    let bodies = #{};
    for k in 0..count { bodies[`b${k}`] = read_mesh(`${seed}_${k}.msh`); }
    let apart = domain(bodies);
    let whole = read_mesh(`${seed}.msh`);
    let found = 0.0;
    for gamma in interfaces(apart) { found += gamma.measure; }
    // A polygon of 11 edges lacks 5.4% of its circle's area.
    assert_close(found, shared, #{ rel: if order == 1 { 0.055 } else { 0.003 } });

    let exact = sin(2 * x + y) * exp(z / 2) + y * z;
    let errors = [];
    let volumes = [];
    for omega in [whole, apart] {
        let u = field(space(omega, lagrange(order)), "u");
        let v = test(u);
        let glue = if errors.is_empty() { [] } else { [couple(u)] };
        solve((dot(grad(u), grad(v)) + (u - exact + div(grad(exact))) * v) * dx == dot(grad(exact), normal) * v * ds, glue);
        errors.push(h1_norm(u - exact));
        // Heat that only the outer boundary takes, so that a missed interface would cool the inside.
        solve(dot(grad(u), grad(v)) * dx + 10 * u * v * ds == v * dx, glue);
        volumes.push(integrate(u * dx));
    }
    assert(errors[1] < 1.2 * errors[0], `errors ${errors}`);
    // The integral is the energy, which finer cells raise.
    assert(volumes[1] > 0.98 * volumes[0], `energies ${volumes}`);
}
