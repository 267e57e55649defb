// `at` finds every vertex, boundary and interface point, also on turned, distant, tiny and curved meshes.
fn check(omega, degree, points) {
    let u = field(vector_space(omega, lagrange(degree)), "u");
    u.assign([x, y, z].extract(0, omega.dimension));
    for point in points {
        assert_close(u.at(point), point, #{ rel: 1e-10, abs: 1e-10 * omega.h });
    }
}

// The images under `map` of the points i/n in the unit square or cube.
fn lattice(map, n) {
    let points = [];
    for i in 0..=n {
        for j in 0..=n {
            for k in 0..=(if map.len() == 3 { n } else { 0 }) {
                points.push(vec(map).at([i / n, j / n, k / n].extract(0, map.len())));
            }
        }
    }
    points
}

let flat = [[x, y], [1e5 + 0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y - 3e4], [1e-7 * x, 1e-7 * y], [1000 * x, 0.01 * y + x]];
for cells in ["triangle", "quad"] {
    let options = if cells == "quad" { #{ cells: "quad" } } else { #{} };
    let west = rectangle([0, 0], [0.5, 1], [3, 3], options);
    let east = rectangle([0.5, 0], [1, 1], [2, 4], options);
    for map in flat {
        check(domain(#{ west: transform(west, map), east: transform(east, map) }), 1, lattice(map, 12));
    }
    let ring = [(1 + x) * cos(2 * y), (1 + x) * sin(2 * y)];
    for order in 1..=3 {
        check(transform(rectangle([0, 0], [1, 1], [3, 6], options), ring, #{ order: order }), order, lattice(ring, if order == 1 { 3 } else { 6 }));
    }
}
let bend = [(1 + x) * cos(y), (1 + x) * sin(y), z + x * y / 5];
for options in [#{}, #{ cells: "hex" }] {
    check(transform(box([0, 0, 0], [1, 1, 1], [3, 3, 3], options), bend, #{ order: 2 }), 2, lattice(bend, 6));
}
for cells in ["tetrahedra", "hexahedra"] {
    check(read_mesh(`meshes/shuffled_${cells}.msh`), 1, lattice([x, y, z], 5));
}

let plate = triangulate(disc([0, 0], 2) - disc([0, 0], 1), 0.3, #{ order: 2 });
let u = field(space(plate, lagrange(2)), "u");
u.assign(x);
for i in 0..100 {
    for r in [1, 2] {
        assert_close(u.at([r * cos(i), r * sin(i)]), r * cos(i), #{ abs: 1e-4 });
    }
}
// fails: outside
u.at([0.5, 0]);
