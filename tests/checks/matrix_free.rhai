// Without its matrix, a problem of high degree has the solution and the reactions that the direct solver finds with it.
let agree = |u, F, held, others, is_matrix_free| {
    assert(solve(F == 0, [held] + others, #{ solver: "direct" }).solver == "direct");
    let direct = copy(u);
    let reaction = held.reaction;
    let report = solve(F == 0, [held] + others, #{ solver: "multigrid" });
    assert(`${report}`.contains("matrix-free") == is_matrix_free, `${u}: ${report}`);
    assert(report.residual < 1e-7, `${u}: ${report}`);
    assert(h1_norm(u - direct) < 1e-8 * h1_norm(direct), `${u}: ${h1_norm(u - direct) / h1_norm(direct)}`);
    assert_close(held.reaction, reaction, #{ abs: 1e-8, rel: 1e-7 });
};

// Distorted cells with shuffled vertices, straight and curved; variable anisotropy, absorption and a Robin term.
for (cells, number) in ["quads", "hexahedra"] {
    let mesh = read_mesh(`meshes/shuffled_${cells}.msh`);
    let depth = [0, z][number];
    let cut = |all| all.extract(0, mesh.dimension);
    let bent = transform(mesh, cut.call([x, y + 0.2 * sin(2 * x + depth), depth + 0.1 * x * y]), #{ order: 2 });
    let fibre = vec(cut.call([cos(x), 1 + y, 0.5]));
    for case in [[[mesh, 4], [bent, 5], [bent, 11]], [[mesh, 4], [bent, 3]]][number] {
        let u = field(space(case[0], lagrange(case[1])), "u");
        let v = test(u);
        let flux = exp(x * y) * grad(u) + dot(fibre, grad(u)) * fibre;
        let F = (dot(flux, grad(v)) + (1 + x) * u * v - sin(3 * y) * v) * dx + (2 + y) * (u - 1) * v * ds(x > 1 - 1e-9);
        agree.call(u, F, dirichlet(u, x < 1e-9, cos(y)), [], true);
    }
    let w = field(vector_space(bent, lagrange([5, 3][number])), "w");
    let q = test(w);
    let G = ((2 + sin(x + y)) * inner(sym(grad(w)), grad(q)) + 3 * div(w) * div(q) - q[1]) * dx
        + dot(w, normal) * dot(q, normal) * ds(x > 1 - 1e-9);
    agree.call(w, G, dirichlet(w, x < 1e-9, cut.call([0.1 * y, 0, 0])), [], true);
}

// Pieces of different degrees, of which two float; the parts of one mesh.
let quads = |left, counts| rectangle([left, 0], [left + 1, 1], counts, #{ cells: "quad" });
let strip = domain(#{ a: quads.call(0, [5, 6]), b: quads.call(1, [4, 7]), c: quads.call(2, [3, 3]) });
let block = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 2, 2], #{ cells: "hex" }), b: box([1, 0, 0], [2, 1, 1], [2, 3, 3], #{ cells: "hex" }) });
for V in [space(strip, #{ a: lagrange(5), b: lagrange(4), c: lagrange(7) }), space(block, lagrange(3)), space(partition(quads.call(0, [20, 20]), 3), lagrange(4))] {
    let u = field(V, "u");
    let F = (select(x < 1, 1, 100) * dot(grad(u), grad(test(u))) - sin(3 * y) * test(u)) * dx;
    agree.call(u, F, dirichlet(u, x < 1e-9, y), [couple(u)], true);
    agree.call(u, F, dirichlet(u, x < 1e-9, y), [couple(u, #{ resistance: 0.1 })], true);
}
let w = field(vector_space(strip, lagrange(4)), "w");
let G = (inner(sym(grad(w)), grad(test(w))) + div(w) * div(test(w)) - test(w)[1]) * dx;
agree.call(w, G, dirichlet(w, x < 1e-9, [0, 0]), [couple(w)], true);

// A Robin term on facets that an interface covers in part.
let step = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 2, 2], #{ cells: "hex" }), b: box([1, 0, 0], [2, 0.6, 0.7], [2, 2, 2], #{ cells: "hex" }) });
let u = field(space(step, lagrange(3)), "u");
agree.call(u, dot(grad(u), grad(test(u))) * dx + (1 + z) * (u - y) * test(u) * ds, dirichlet(u, x < 1e-9, 1), [couple(u)], true);

// A piece of triangles needs the matrix.
let u = field(space(domain(#{ a: quads.call(0, [4, 4]), b: rectangle([1, 0], [2, 1], [3, 3]) }), lagrange(4)), "u");
agree.call(u, (dot(grad(u), grad(test(u))) - test(u)) * dx, dirichlet(u, x < 1e-9, y), [couple(u)], false);

// "auto" does without the matrix, and assembles it for a problem that is indefinite or unsymmetric.
let u = field(space(box([0, 0, 0], [1, 1, 1], [4, 4, 4], #{ cells: "hex" }), lagrange(4)), "u");
let exact = x * (1 - x) * y * (1 - y) * z * (1 - z) * (1 + x * y * z)^2;
for case in [[0, 0, true], [40, 0, false], [0, 1, false]] {
    let lower = |f| case[1] * grad(f)[0] - case[0] * f;
    let F = (dot(grad(u), grad(test(u))) + (lower.call(u) - lower.call(exact) + div(grad(exact))) * test(u)) * dx;
    let report = solve(F == 0, [dirichlet(u, "outer", 0)]);
    assert(`${report}`.contains("matrix-free") == case[2], `${report}`);
    assert(h1_norm(u - exact) < 1e-8 * h1_norm(exact, u.domain));
}

// A piece that nothing holds is an error, as it is with the matrix.
let u = field(space(block, lagrange(3)), "u");
let message = "";
try { solve((dot(grad(u), grad(test(u))) - test(u)) * dx == 0, [couple(u)], #{ solver: "multigrid" }); } catch (error) { message = `${error}`; }
assert(message.contains("singular"), message);

// Beside a stiff part, the reaction is still the whole source.
let u = field(space(box([0, 0, 0], [2, 1, 1], [4, 2, 2], #{ cells: "hex" }), lagrange(3)), "u");
let held = dirichlet(u, "left", 300);
let report = solve((select(x < 1, 1e9, 1) * dot(grad(u), grad(test(u))) - test(u)) * dx == 0, [held], #{ solver: "multigrid" });
assert(`${report}`.contains("matrix-free"), `${report}`);
assert_close(abs(held.reaction), 2, #{ rel: 1e-5 });

// Tiny cells far from the origin, a huge modulus, and Nitsche's terms: the elements hold the solution.
let far = transform(read_mesh("meshes/shuffled_hexahedra.msh"), [1e3 + 1e-3 * x, 1e-3 * y, 1e-3 * z]);
let u = field(space(far, lagrange(3)), "u");
let v = test(u);
let exact = (1e3 * y)^3 - 1e6 * y * z;
let weak = 1e6 * (u - exact) * v - dot(grad(u), normal) * v - dot(grad(v), normal) * (u - exact);
let F = 1e12 * (dot(grad(u), grad(v)) + div(grad(exact)) * v) * dx + 1e12 * weak * ds;
let report = solve(F == 0, [], #{ solver: "multigrid" });
assert(`${report}`.contains("matrix-free"), `${report}`);
assert(l2_norm(u - exact) < 1e-7 * l2_norm(u));
