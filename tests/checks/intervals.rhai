// Problems on a line, against closed forms.
// writes: line.vtu
// writes: line.svg
// writes: pieces.png
import "modules/problems" as problems;
let stiffness = |u| dot(grad(u), grad(test(u))) * dx;

// A quadratic is in the space on any mesh of [0, 2]: u' = 1 - 2x, and the flux at each end follows.
let plain = interval(0, 2, 5);
let mirrored = transform(interval([-2, -1.5, -0.1, 0]), [-x]);
let pieces = domain(#{ a: interval(0.7, 2, 3), b: transform(interval([0, 0.1, 0.7]), [x], #{ order: 2 }) });
for omega in [plain, refine(refine(plain)), mirrored, translate(interval(-1, 1, 1), [1]), partition(plain, 3), pieces] {
    let u = field(space(omega, lagrange(2)), "u");
    let held = dirichlet(u, x < 1e-9, 0);
    solve(stiffness.call(u) == 2 * test(u) * dx - 3 * test(u) * ds(x > 1), [held, couple(u)]);
    assert(h1_norm(u - x * (1 - x)) < 1e-12);
    assert_close([u.at([0.3]), grad(u).at([1.5])[0], held.reaction], [0.21, -2, -1]);
    assert_close([integrate(u * normal[0] * ds), integrate(1 * dx, omega)], [-2, 2]);
}

// Orders of convergence, on curved cells too, and the highest degree.
let error = |mesh, element| {
    let u = field(space(mesh, element), "u");
    solve(stiffness.call(u) == pi^2 * sin(pi * x) * test(u) * dx, [dirichlet(u, "outer", 0)]);
    l2_norm(u - sin(pi * x))
};
let bent = transform(interval(0, 1, 16), [(3 * x - x^2) / 2], #{ order: 2 });
for k in 1..=4 {
    for element in [lagrange(k), spline(k)] {
        assert_close(log2(error.call(bent, element) / error.call(refine(bent), element)), k + 1, #{ abs: 0.15 });
    }
}
assert(error.call(interval(0, 1, 1), lagrange(16)) < 1e-12);

// Interior penalties, also across pieces.
for omega in [plain, partition(plain, 2), pieces] {
    let u = field(space(omega, discontinuous(2)), "u");
    let v = test(u);
    let slope = |w| dot(grad(w), normal);
    let inner = (20 / cell_size * jump(u) * jump(v) - avg(slope.call(u)) * jump(v) - avg(slope.call(v)) * jump(u)) * dS;
    let outer = (20 / cell_size * u * v - slope.call(u) * v - slope.call(v) * u) * ds;
    solve(stiffness.call(u) + inner + outer == 2 * v * dx);
    assert(l2_norm(u - x * (2 - x)) < 1e-12);
    assert_close(integrate(1 * dS, omega), 4);
}

// Resistances in series: 0.7 / 2, the contact's 0.35, and 1.3 / 1.
let T = field(space(pieces, #{ a: lagrange(1), b: lagrange(3) }), "T");
let glue = couple(T, #{ resistance: 0.35 });
let conduction = piecewise(#{ a: 1, b: 2 }) * dot(grad(T), grad(test(T))) * dx;
solve(conduction == 0, [dirichlet(T, "left", 0), dirichlet(T, "right", 6), glue]);
assert_close([glue.flux, glue.jump, glue.multiplier.at([0.7]), T.at([0.35])], [3, 1.05, 3, 0.525]);
write("line.vtu", [T, grad(T)]);
plot("line.svg", [T, 3 * x]);
plot("pieces.png", pieces);

// A string and a ring of length 2, and a ring with half a twist.
for omega in [interval(0, 2, 8), domain(#{ a: interval(0, 1, 4), b: interval(1, 2, 5) })] {
    let u = field(space(omega, lagrange(6)), "u");
    let values = |condition| eigen(stiffness.call(u), u * test(u) * dx, [condition, couple(u)], 3).values;
    assert_close(values.call(dirichlet(u, "outer", 0)), [1, 4, 9].map(|k| k * pi^2 / 4), #{ rel: 1e-8 });
    assert_close(values.call(periodic(u, "left", "right")), [0, pi^2, pi^2], #{ rel: 1e-8 });
    assert_close(values.call(periodic(u, "left", "right", #{ factor: -1 })), [1, 1, 9].map(|k| k * pi^2 / 4), #{ rel: 1e-8 });
    u.assign(sin(pi * x / 2));
    evolve(ddt(u) * test(u) * dx + stiffness.call(u) == 0, [dirichlet(u, "outer", 0), couple(u)], #{ step: 0.001, end: 0.1 });
    assert_close(u.at([1]), exp(-0.025 * pi^2), #{ rel: 1e-5 });
}

// Cubic splines hold the deflection of a simply supported beam under a force at its middle: P L³ / 48 EI.
let w = field(space(interval([0, 0.5, 2, 3, 4]), spline(3)), "w");
solve(div(grad(w)) * div(grad(test(w))) * dx == 3 * test(w) * dP([2]), [dirichlet(w, "outer", 0)]);
assert_close(w.at([2]), 4);

// A vector has one component.
let d = field(vector_space(plain, lagrange(1)), "d");
solve(div(d) * div(test(d)) * dx == 0, [dirichlet(d, "left", [0]), dirichlet(dot(d, normal), "right", 1)]);
assert_close(d.at([1]), [0.5]);

problems::refusal(|| integrate(y * dx, plain), ["`y`", "1D"]);
problems::refusal(|| integrate(normal[1] * ds, plain), ["1D"]);
problems::refusal(|| space(plain, nedelec(1)), ["1D"]);
problems::refusal(|| couple(T, fourier(2)), ["no basis"]);
problems::refusal(|| interval([0, 2, 1]), ["1 follows 2"]);
problems::refusal(|| domain(#{ a: plain, b: interval(1, 3, 2) }), ["overlap"]);
problems::refusal(|| transform(plain, [abs(x - 0.8)]), ["overlaps"]);
