// Fields on the regions of one mesh. The steel is 0 < x < 0.25, and the foam the rest of the unit square.
let mesh = refine(refine(read_mesh("meshes/layers.msh")));
for omega in [mesh, partition(mesh, 5)] {
    let a = field(space(omega, #{ steel: lagrange(2) }), "a");
    let b = field(space(omega, #{ foam: lagrange(1) }), "b");
    let conduction = (2 * dot(grad(a), grad(test(a))) + dot(grad(b), grad(test(b)))) * dx;
    let hot = dirichlet(a, "outer", 1 - x / 2);
    solve(conduction + 8 * (a - b) * (test(a) - test(b)) * dS(abs(x - 0.25) < 1e-9) == 0, [dirichlet(a, "hot", 1), dirichlet(b, x > 1 - 1e-9, 0)]);
    assert(h1_norm(a - 1 + x / 2) + h1_norm(b - 1 + x) < 1e-10);
    assert_close([a.at([0.25, 0.5]), b.at([0.25, 0.5]), integrate(a * dx), integrate(b * ds)], [0.875, 0.75, 0.234375, 0.5625]);

    // The foam is the first side, since its name sorts first.
    assert_close(integrate(normal[0] * (a - b) * dS(abs(x - 0.25) < 1e-9)), -0.125);
    a.assign(y^2);
    assert_close(integrate(a * dx), 1 / 12);
    write("regions.vtu", [a, b]);
    plot("steel.png", a);
}

let gamma = interface(mesh, "steel", "foam");
let u = field(space(mesh, #{ foam: lagrange(2) }), "u");
assert_close(u.size, space(mesh, lagrange(2)).size - space(mesh, #{ steel: lagrange(2) }).size + 9);
for solver in ["direct", "multigrid"] {
    solve(dot(grad(u), grad(test(u))) * dx == -2 * test(u) * dx, [dirichlet(u, [gamma, "outer"], x^2)], #{ solver: solver });
    assert(h1_norm(u - x^2) < 1e-8);
}
assert_close(integrate(u * normal[0] * ds(gamma)), 1 / 16);

// Only the foam reaches the other piece.
let wall = domain(#{ wall: mesh, plaster: rectangle([0, 1], [1, 1.5], [4, 3]) });
let T = field(space(wall, #{ foam: lagrange(1), plaster: lagrange(1) }), "T");
solve((dot(grad(T), grad(test(T))) + (T - y) * test(T)) * dx + test(T) * ds(y < 1e-9) - test(T) * ds("top") + test(T) * select(x < 0.25, 1, 0) * ds("plaster.bottom") == 0, [couple(T)]);
assert(h1_norm(T - y) < 1e-9);
// fails: outside the regions of `u`
u.at([0.1, 0.5]);
