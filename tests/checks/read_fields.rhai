// Fields come back from a `.vtu` on every cell type, and from Gmsh's views.
for cells in ["triangles", "quads", "mixed", "hybrid"] {
    let mesh = read_mesh(`meshes/shuffled_${cells}.msh`);
    let d = mesh.dimension;
    let point = [0.31, 0.62, 0.47].extract(0, d);
    let u = field(space(mesh, lagrange(3)), "u");
    u.assign(random(1));
    let w = field(vector_space(mesh, lagrange(1)), "w");
    w.assign([y, 2 * x, x - y].extract(0, d));
    let steps = field(space(mesh, discontinuous(0)), "steps");
    steps.assign(random(2));
    write("all.vtu", #{ u: u, w: w, steps: steps, slope: grad(w) });
    let read = read_fields("all.vtu");
    assert(read.u.size == u.size && read.w.size == d * u.size, cells);
    assert(`${read.steps.element.mesh}` == "discontinuous(3)");
    assert_close([read.u.at(point), l2_norm(read.u), l2_norm(read.steps)], [u.at(point), l2_norm(u), l2_norm(steps)], #{ rel: 1e-10 });
    assert_close(read.w.at(point), w.at(point));
    assert_close([read.slope_1.at(point), read.slope_3.at(point)], [1, 2]);
}

// Pieces keep their own degrees and values, and a field its own pieces.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [3, 3], #{ cells: "quad" }) });
let u = field(space(omega, #{ a: lagrange(1), b: lagrange(2) }), "u");
let p = field(space(omega, #{ b: lagrange(1) }), "p");
u.assign(piecewise(#{ a: x, b: 5 + x * y^2 }));
p.assign(y);
write("pieces.vtu", [u, p]);
let read = read_fields("pieces.vtu");
assert(read.keys() == ["p", "u"]);
assert_close([integrate(read.u * dx), read.p.at([1.5, 0.3])], [1 / 2 + 5 + 1 / 2, 0.3]);

// The second triangle is clockwise, and the steps of `T` are out of order.
let views = read_fields("meshes/views.msh");
assert_close([views.T.at([0.2, 0.7]), views.T.time], [0.2 + 10 * 0.7, 2.5]);
assert_close(views.flow.at([0.2, 0.7]), [-0.7, 0.2]);
assert_close([views.k.at([0.7, 0.2]), views.k.at([0.2, 0.7])], [3, 4]);
assert_close([views.strain.at([0.7, 0.2]), views.strain.at([0.2, 0.7])], [0.7, 5 + 0.7]);
