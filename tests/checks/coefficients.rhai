// `.values` and `.points` belong together; `linspace`, `sum` and `random`.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [1, 3], #{ cells: "quad" }) });
let u = field(space(omega, #{ a: lagrange(2), b: lagrange(3) }), "u");
u.values = u.points.map(|p| p[0]^2 - p[0] * p[1]);
assert(l2_norm(u - (x^2 - x * y)) < 1e-14 && u.values.len == 25 + 40);
u.values[3] += 1;
assert_close(u.at(u.points[3]), (x^2 - x * y + 1).at(u.points[3]));
let w = field(vector_space(omega, lagrange(1)), "w");
w.assign([y, 3 * x]);
assert_close(w.values, w.points.map(|p, i| if i % 2 == 0 { p[1] } else { 3 * p[0] }));
const c = field(vector_space(omega, constant()), "c");
c.values = [2, 3];
assert_close([c.values, c.at([1.5, 0.5])], [[2, 3], [2, 3]]);
assert(omega.points.len == 9 + 8 && sum(omega.piece("a").points.map(|p| p[0])) == 4.5);

// Looking at the values leaves a run its history.
let square = rectangle([0, 0], [1, 1], [1, 1]);
let runs = [[1], [0.5, 1]].map(|ends| {
    let u = field(space(square, lagrange(1)));
    u.assign(1);
    for end in ends {
        evolve((ddt(u) + u) * test(u) * dx == 0, [], #{ start: u.time, step: 0.25, end: end });
        assert(u.values.len() == 4);
    }
    u.values
});
assert(runs[0] == runs[1]);

assert(linspace(0, 1, 11)[3] == 0.3 && linspace(0.7, -0.1, 4)[3] == -0.1 && linspace(1, 3, 3) == [1, 2, 3]);
assert(sum([]) == 0 && sum(1..=100) == 5050 && [0.5, 2].sum() == 2.5);
assert_close(integrate(sum([x * dx, y^2 * dx, 1 * ds("top")]), square), 1 / 2 + 1 / 3 + 1);

// The moments of a uniform distribution, and no correlation between seeds or neighbours, each to four
// standard deviations of 10,000 samples.
let V = space(rectangle([0, 0], [1, 1], [100, 100], #{ cells: "quad" }), discontinuous(0));
let fields = [0, 1].map(|seed| { let r = field(V); r.assign(random(seed)); r });
let values = fields[0].values;
assert(min(values) >= 0 && max(values) < 1);
assert_close([integrate(fields[0] * dx), integrate(fields[0]^2 * dx)], [1 / 2, 1 / 3], #{ abs: 0.012 });
assert_close(integrate((fields[0] - 0.5) * (fields[1] - 0.5) * dx), 0, #{ abs: 0.0034 });
assert_close(integrate(jump(fields[0])^2 * dS) / 198, 1 / 6, #{ abs: 0.008 });

// The parts of a mesh agree with the whole, also on their cuts.
let disc = triangulate(disc([0.1, 0], 1), 0.2);
let norms = [disc, partition(disc, 5)].map(|m| { let r = field(space(m, lagrange(3))); r.assign(random(7)); l2_norm(r) });
assert_close(norms[1], norms[0], #{ rel: 1e-12 });
