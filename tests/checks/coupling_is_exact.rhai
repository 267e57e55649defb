// What plain `couple` promises to round-off: matching meshes conform, and polynomials cross.
fn helmholtz(omega, element, exact) {
    let u = field(space(omega, element), "u");
    let v = test(u);
    let load = (exact - div(grad(exact))) * v * dx + dot(grad(exact), normal) * v * ds;
    solve((dot(grad(u), grad(v)) + u * v) * dx == load, [couple(u)]);
    h1_norm(u - exact) / h1_norm(exact, omega)
}

// Contacts down to 1e-4 of a cell, between any two degrees.
for degrees in [[1, 1], [2, 2], [3, 3], [1, 3], [3, 2]] {
    let exact = (1 + 0.7 * x - 0.4 * y)^min(degrees);
    let element = #{ a: lagrange(degrees[0]), b: lagrange(degrees[1]) };
    for overlap in [0.8, 0.26, 0.1, 1e-2, 3e-5] {
        let omega = domain(#{ a: rectangle([0, 0], [1, 1], [4, 4]), b: rectangle([1 - overlap, 1], [2, 2], [3, 3]) });
        assert_close(helmholtz(omega, element, exact), 0, #{ abs: 1e-9 });
    }
    for overlap in [[0.7, 0.6], [1e-3, 0.9], [0.02, 0.03]] {
        let b = box([1 - overlap[0], 1 - overlap[1], 1], [2, 2, 2], [2, 3, 1], #{ cells: "hex" });
        let omega = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 2, 1]), b: b });
        assert_close(helmholtz(omega, element, exact * 1 + z), 0, #{ abs: 1e-9 });
    }
}

// A brick wall, all of whose interfaces are short and end at cross points.
let bricks = #{};
for row in 0..3 {
    let edges = if row % 2 == 0 { [0, 1, 2, 3] } else { [0, 0.45, 1.6, 2.5, 3] };
    for k in 1..edges.len() { bricks[`brick${row}${k}`] = rectangle([edges[k - 1], row], [edges[k], row + 1], [1 + k % 2, 1]); }
}
for degree in 1..4 { assert_close(helmholtz(domain(bricks), lagrange(degree), (1 + x - 0.4 * y)^degree), 0, #{ abs: 1e-9 }); }

// Eight matching blocks that share edges and a corner are one mesh.
fn warmth(omega, degree) {
    let u = field(space(omega, lagrange(degree)), "u");
    let k = select(y < 0.5, 1e4, 1);
    solve(k * dot(grad(u), grad(test(u))) * dx == (1 + x * z) * test(u) * dx, [dirichlet(u, x < 1e-9, y), couple(u)]);
    [u.at([1, 1, 1]), u.at([1.7, 0.4, 1.2]), l2_norm(u)]
}
for n in [1, 2] {
    let blocks = #{};
    for i in 0..2 { for j in 0..2 { for k in 0..2 {
        blocks[`b${i}${j}${k}`] = box([i, j, k], [i + 1, j + 1, k + 1], [n, n, n], #{ cells: "hex" });
    } } }
    let whole = box([0, 0, 0], [2, 2, 2], [2 * n, 2 * n, 2 * n], #{ cells: "hex" });
    for degree in [1, 2] { assert_close(warmth(domain(blocks), degree), warmth(whole, degree), #{ rel: 1e-9 }); }
}

// Heat runs along layers that cross an interface between unlike meshes, so its flux jumps.
for contrast in [1e-6, 3, 1e6] { for degree in [1, 2] {
    let omega = domain(#{ a: rectangle([0, 0], [1, 3], [3, 6]), b: rectangle([1, 0], [2, 3], [4, 15]) });
    let u = field(space(omega, lagrange(degree)), "u");
    let k = select(abs(y - 1.5) < 0.5, contrast, 1);
    let glue = couple(u);
    solve(k * dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "left", 2), dirichlet(u, "right", 0), glue]);
    assert_close(h1_norm(u - 2 + x), 0, #{ abs: 1e-8 });
    assert_close(glue.flux, 2 + contrast, #{ rel: 1e-9 });
    assert_close(glue.multiplier.at([1, 1.05]), contrast, #{ rel: 1e-6 });
} }

// The mortar method in 3D, with either slave.
let blocks = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 2, 2]), b: box([1, 0, 0], [2, 1, 1], [2, 3, 4], #{ cells: "hex" }) });
let u = field(space(blocks, lagrange(2)), "u");
for run in [["a", 3 * 3], ["b", 5 * 7]] {
    let glue = couple(u, mortar(run[0]));
    solve(dot(grad(u), grad(test(u))) * dx == 0, [dirichlet(u, "outer", x * y + x * z), glue]);
    assert_close(h1_norm(u - x * y - x * z), 0, #{ abs: 1e-9 });
    assert_close(glue.multiplier.at([1, 0.1, 0.7]), -0.8);
    assert(glue.size == run[1] && glue.error == 0, `${glue}`);
}
