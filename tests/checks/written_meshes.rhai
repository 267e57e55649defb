// A mesh that `write` saved is read back with the same cells, curvature, sides and regions.
fn assert_same(m, copy) {
    assert(copy.cells == m.cells && copy.vertices == m.vertices);
    assert(copy.sides.len() == m.sides.len() && copy.regions.len() == m.regions.len());
    let f = 1 + x * x + 3 * y;
    let close = #{ rel: 1e-12 };
    assert_close(integrate(f * dx, copy), integrate(f * dx, m), close);
    for side in m.sides {
        let flux = (f + dot(grad(f), normal)) * ds(side);
        assert_close(integrate(flux, copy), integrate(flux, m), close);
    }
    for region in m.regions {
        assert_close(integrate(f * dx(region), copy), integrate(f * dx(region), m), close);
    }
}

let ring = triangulate(disc([0, 0], 2, "rim") - disc([0, 0], 1, "the hole"), 0.7, #{ order: 4 });
let bent = transform(box([0, 0, 0], [1, 1, 1], [2, 1, 2], #{ cells: "hex" }), [x + 0.2 * y * y, y, z + 0.1 * x * x * y], #{ order: 3 });
for m in [ring, bent, extrude(ring, 1, 2), read_mesh("meshes/shuffled_mixed.msh"), read_mesh("meshes/layers.msh")] {
    write("copy.msh", m);
    assert_same(m, read_mesh("copy.msh"));
}

// The parts of one mesh are joined again; the pieces of a domain stay apart.
write("parts.msh", partition(ring, 3));
assert(read_mesh("parts.msh").vertices == ring.vertices);
let omega = domain(#{ west: rectangle([0, 0], [1, 1], [2, 2]), east: rectangle([1, 0], [3, 1], [3, 3]) });
write("pieces.msh", omega);
let both = read_mesh("pieces.msh");
assert(both.vertices == 9 + 16);
assert_close(integrate(1 * dx("east"), both), 2);

// Seam's `.vtu` files hold meshes too, even where each cell has points of its own.
for element in [lagrange(1), discontinuous(1)] {
    write("u.vtu", field(space(ring, element), "u"));
    let copy = read_mesh("u.vtu");
    assert(copy.vertices == ring.vertices);
    assert_close(integrate(x * x * dx, copy), integrate(x * x * dx, ring), #{ rel: 1e-12 });
    write("u.vtu", field(space(omega, element), "u"));
    assert(read_mesh("u.vtu").vertices == 9 + 16);
    assert_close(integrate(1 * dx("piece 0"), read_mesh("u.vtu")), 2);
}
