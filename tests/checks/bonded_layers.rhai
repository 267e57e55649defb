// Thin walls whose meshes do not nest deform as one, and lock no more than one mesh does.
// says: bonds thin layers whose meshes do not nest
import "std/elasticity" as el;
let Q = #{ cells: "quad" };
let H = #{ cells: "hex" };
fn plies(length, lower, upper) {
    let Q = #{ cells: "quad" };
    domain(#{ a: rectangle([0, 0], [length, 0.5], [lower, 1], Q), b: rectangle([0, 0.5], [length, 1], [upper, 1], Q) })
}

// A cantilever of two plies: its sag q L⁴ / 8 E I, by Newton's method too, and its frequencies.
let u = field(vector_space(plies(100, 10, 11), lagrange(2)), "u");
let v = test(u);
let stiffness = el::stiffness(u, el::plane_stress(1e7, 0));
let clamp = dirichlet(u, "left", [0, 0]);
for more in [0 * dot(u, v), 1e-12 * dot(u, u) * dot(u, v)] {
    solve(stiffness + more * dx == v[1] * dx, [clamp, couple(u)]);
    assert_close(u.at([100, 0.25])[1], 100^4 / (8 * 1e7 / 12), #{ rel: 5e-3 });
}
let found = eigen(stiffness, dot(u, v) * dx, [clamp, couple(u)], 4).values;
let w = field(vector_space(rectangle([0, 0], [100, 1], [10, 2], Q), lagrange(2)), "w");
let whole = eigen(el::stiffness(w, el::plane_stress(1e7, 0)), dot(w, test(w)) * dx, [dirichlet(w, "left", [0, 0])], 4).values;
for (root, k) in [1.875104, 4.694091, 7.854757, 10.995541] {
    let exact = root^4 * 1e7 / 12 / 100^4;
    assert_close(found[k], exact, #{ abs: 1.2 * abs(whole[k] - exact) });
}
// The rigid constraint, asked for by name, says that it locks.
solve(stiffness == v[1] * dx, [clamp, couple(u, mortar("b"))]);

// Squeezed, or lying on a rigid base, the plies shorten by p t / E.
let p = 2 + sin(x / 5);
solve(stiffness == p * v[1] * ds("a.bottom") - p * v[1] * ds("b.top"), [dirichlet(u[0], "left", 0), pin(u[1], [0, 0.5], 0), pin(u[1], [100, 0.5], 0), couple(u)]);
assert_close((u.at([53, 0])[1] - u.at([53, 1])[1]) * 1e7, 2 + sin(53 / 5), #{ rel: 0.05 });
solve(stiffness == -p * v[1] * ds("b.top"), [dirichlet(u, "a.bottom", [0, 0]), couple(u)]);
assert_close(-u.at([53, 1])[1] * 1e7, 2 + sin(53 / 5), #{ rel: 0.05 });

// With one ply clamped, the other's whole load crosses the bond at the root.
fn hanging(omega) {
    import "std/elasticity" as el;
    let u = field(vector_space(omega, lagrange(3)), "u");
    solve(el::stiffness(u, el::plane_stress(1e7, 0)) == test(u)[1] * dx, [dirichlet(u, "b.left", [0, 0]), couple(u)]);
    u.at([200, 0.25])[1]
}
let fine = hanging(plies(200, 400, 400));
assert_close(hanging(plies(200, 10, 13)), fine, #{ abs: 1.2 * abs(hanging(plies(200, 10, 10)) - fine) });

// A squeeze that is small against the sag.
let w = field(vector_space(plies(250, 10, 13), lagrange(3)), "w");
let grip = 1e3 * exp(-((x - 125) / 25)^2);
solve(el::stiffness(w, el::plane_stress(1e7, 0)) == grip * test(w)[1] * ds("a.bottom") - grip * test(w)[1] * ds("b.top") + 1e-5 * test(w)[1] * dx, [dirichlet(w, "left", [0, 0]), couple(w)]);
assert_close((w.at([125, 0])[1] - w.at([125, 1])[1]) * 1e7, 1e3, #{ rel: 0.05 });

// Stiff faces on a nearly incompressible core, against the coarsest cells throughout. The error of the
// load's work is the square of that in the energy norm.
fn sandwich(counts) {
    import "std/elasticity" as el;
    let layer = |from, to, cells| rectangle([0, from], [100, to], cells, #{ cells: "quad" });
    let omega = domain(#{ a: layer.call(0, 0.5, [counts[0], 1]), b: layer.call(0.5, 5.5, [counts[1], 2]), c: layer.call(5.5, 6, [counts[2], 1]) });
    let u = field(vector_space(omega, lagrange(2)), "u");
    let material = el::plane_strain(piecewise(#{ a: 2e5, b: 2, c: 2e5 }), piecewise(#{ a: 0.3, b: 0.499, c: 0.3 }));
    solve(el::stiffness(u, material) == el::pressure(u, "c.top", 0.01), [dirichlet(u, "left", [0, 0]), couple(u)]);
    integrate(u[1] * ds("c.top"))
}
let fine = sandwich([160, 160, 160]);
assert_close(sandwich([11, 10, 13]), fine, #{ abs: 1.2^2 * abs(sandwich([10, 10, 10]) - fine) });

// Two plates butted together, against the coarser one's cells throughout. A sag's error goes with that
// square too.
fn sag(omega) {
    import "std/elasticity" as el;
    let u = field(vector_space(omega, lagrange(2)), "u");
    let rim = x < 1e-9 | y < 1e-9 | x > 1 - 1e-9 | y > 1 - 1e-9;
    solve(el::stiffness(u, el::solid(12 / 0.002^3, 0)) == test(u)[2] / 0.002 * dx, [dirichlet(u, rim, [0, 0, 0]), couple(u)]);
    u.at([0.5, 0.5, 0.001])[2]
}
let kirchhoff = 0.00126532; // Timoshenko and Woinowsky-Krieger's clamped square, with D = 1
let halves = domain(#{ a: box([0, 0, 0], [0.5, 1, 0.002], [4, 8, 1], H), b: box([0.5, 0, 0], [1, 1, 0.002], [4, 9, 1], H) });
assert_close(sag(halves), kirchhoff, #{ abs: 1.2^2 * abs(sag(box([0, 0, 0], [1, 1, 0.002], [8, 8, 1], H)) - kirchhoff) });

// Heat in a foil of tetrahedra, whose slender triangles meet on the joint.
fn heat_error(omega, degree) {
    let exact = sin(3 * x) * sin(7 * y);
    let T = field(space(omega, lagrange(degree)), "T");
    solve(dot(grad(T), grad(test(T))) * dx == 58 * exact * test(T) * dx, [dirichlet(T, x < 1e-9 | y < 1e-9 | x > 1 - 1e-9 | y > 1 - 1e-9, exact), couple(T)]);
    l2_norm(grad(T - exact))
}
let foils = domain(#{ a: box([0, 0, 0], [0.5, 1, 1e-4], [3, 7, 3]), b: box([0.5, 0, 0], [1, 1, 1e-4], [3, 8, 2]) });
for degree in 1..4 { assert(heat_error(foils, degree) < 1.2 * heat_error(box([0, 0, 0], [1, 1, 1e-4], [6, 7, 2]), degree)); }

// The gaps between two polygons on one circle do not disturb a uniform strain.
let omega = domain(#{ pin: rotate(triangulate(disc([0, 0], 1), 0.2), 0.1), ring: triangulate(disc([0, 0], 2, "rim") - disc([0, 0], 1), 0.2) });
let d = field(vector_space(omega, lagrange(2)), "d");
solve(el::stiffness(d, el::plane_stress(1, 0.3)) == 0, [dirichlet(d, "rim", [x, y]), couple(d)]);
assert_close(l2_norm(grad(d) - identity(2)) / l2_norm(grad(d)), 0, #{ abs: 1e-3 });
