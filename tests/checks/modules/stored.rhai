// The fields of `tests/checkpoints/version_1.seam`: every element on every cell type that has it, each
// with a polynomial that it holds exactly.

// A polynomial of a degree with no symmetry, which differs for each `k`.
fn scalar(dimension, degree, k) {
    let terms = [0.3 * x, -0.2 * y, 0.45 * z].extract(0, dimension);
    (k + 1) / 4 + (0.6 + k / 7 + sum(terms))^degree - (0.1 - terms[k % dimension])^degree / 3
}

fn vector(dimension, degree) {
    let components = [];
    for k in 0..dimension { components.push(scalar(dimension, degree, k)); }
    vec(components)
}

fn sample(name, V, exact) { #{ name: name, space: V, exact: exact } }

// Each with what it can have beyond the nodal elements.
fn meshes() {
    let plane = |cells| transform(rectangle([0, 0], [2, 1], [2, 2], #{ cells: cells }), [y + x / 4, x]);
    let solid = |cells| transform(box([0, 0, 0], [2, 1, 1], [2, 1, 1], #{ cells: cells }), [z + x / 4, y, x]);
    [
        ["triangle", plane.call("triangle"), ["vector", "simplex"]],
        ["quad", plane.call("quad"), ["vector"]],
        ["tetrahedron", solid.call("tet"), ["vector", "simplex"]],
        ["hexahedron", solid.call("hex"), ["vector"]],
        ["prism", solid.call("prism"), []],
        ["pyramid", solid.call("pyramid"), []],
        ["line", interval([0, 0.5, 1.25, 2]), []],
    ]
}

fn on_mesh(name, mesh, extras) {
    let d = mesh.dimension;
    let all = [sample(`${name} constant`, space(mesh, constant()), 2.5 + 0 * x)];
    for k in [1, 2, 4] { all.push(sample(`${name} lagrange ${k}`, space(mesh, lagrange(k)), scalar(d, k, 0))); }
    for k in [0, 2] { all.push(sample(`${name} discontinuous ${k}`, space(mesh, discontinuous(k)), scalar(d, k, 1))); }
    all.push(sample(`${name} vector`, vector_space(mesh, lagrange(2)), vector(d, 2)));
    if "vector" in extras {
        for k in 1..=3 {
            all.push(sample(`${name} nedelec ${k}`, space(mesh, nedelec(k)), vector(d, k - 1)));
            all.push(sample(`${name} raviart_thomas ${k}`, space(mesh, raviart_thomas(k)), vector(d, k - 1)));
        }
    }
    if "simplex" in extras {
        for k in 1..=3 { all.push(sample(`${name} bdm ${k}`, space(mesh, bdm(k)), vector(d, k))); }
        all.push(sample(`${name} crouzeix_raviart`, space(mesh, crouzeix_raviart()), scalar(d, 1, 0)));
        all.push(sample(`${name} mini`, vector_space(mesh, mini()), vector(d, 1)));
    }
    let bent = vec([x + x^3 / 40, y + x^2 / 8, z + x * y / 9].extract(0, d));
    all.push(sample(`${name} curved`, space(transform(mesh, bent, #{ order: 3 }), lagrange(3)), scalar(d, 1, 0)));
    all
}

fn cases() {
    let all = [];
    for entry in meshes() { all += on_mesh(entry[0], entry[1], entry[2]); }
    let grid = transform(rectangle([0, 0], [1, 1], [3, 2], #{ cells: "quad" }), [y, x + y / 3]);
    all.push(sample("spline 3", space(grid, spline(3)), scalar(2, 3, 0)));
    all.push(sample("spline 3 1", vector_space(grid, spline(3, #{ smoothness: 1 })), vector(2, 3)));
    let halves = domain(#{
        east: rectangle([1, 0], [2, 1], [1, 3], #{ cells: "quad" }),
        west: rectangle([0, 0], [1, 1], [2, 2]),
    });
    all.push(sample("pieces", space(halves, #{ east: lagrange(3), west: lagrange(2) }), scalar(2, 2, 0)));
    all.push(sample("one piece", space(halves, #{ west: lagrange(1) }), scalar(2, 1, 0)));
    all.push(sample("partition", space(partition(meshes()[2][1], 3), nedelec(2)), vector(3, 1)));
    let layers = read_mesh("../meshes/layers.msh");
    all.push(sample("region", space(layers, #{ steel: lagrange(2) }), scalar(2, 1, 0)));
    all
}

// The field `decay` is 1 at first, and follows u' = −u by BDF2 in steps of 1/8, up to t = 1/2.
fn decay(u) { (ddt(u) + u) * test(u) * dx == 0 }

fn fields() {
    let all = [];
    for own in cases() {
        let u = field(own.space, own.name);
        u.assign(own.exact);
        all.push(u);
    }
    let u = field(all[1].space, "decay");
    u.assign(1);
    evolve(decay(u), [], #{ step: 1 / 8, end: 1 / 2 });
    all + [u]
}

// Demands the polynomials of the fields that were read, and of copies of them on meshes made anew.
fn check(stored) {
    let all = cases();
    assert(stored.len() == all.len + 1);
    for own in all {
        let u = stored[own.name];
        let anew = field(own.space);
        anew.assign(u);
        let part = own.space.element.keys();
        let errors = [u, anew].map(|w| l2_norm(w - own.exact, part));
        assert(max(errors) < 1e-11, `${own.name}: ${errors}`);
        assert(`${u.space}` == `${own.space}` && `${u.domain}` == `${own.space.domain}`, own.name);
    }
    assert(stored.decay.time == 1 / 2);
    // BDF2's recurrence, after a first step that takes its rate from a trial step of two thirds.
    let steps = [1, 150 / 169];
    for n in 1..4 { steps.push((4 * steps[n] - steps[n - 1]) / (3 + 1 / 4)); }
    assert_close(stored.decay.values[0], steps[4], #{ rel: 1e-13 });
}
