// A formula that jumps on a mesh line has each cell's own value, and a removable 0/0 has its limit.
// writes: hoop.vtu
// writes: hoop.png
import "modules/problems" as problems;
let wall = rectangle([0, 0], [2, 1], [4, 2]);
let u = field(space(wall, lagrange(2)), "u");
let q = field(space(wall, discontinuous(1)), "q");
let level = field(space(wall, lagrange(1)), "level");
level.assign(x - 1);
for k in [select(x < 1, 3, 1), select(x <= 1, 3, 1), 2 - sign(x - 1), select(level > 0, 1, 3)] {
    q.assign(k);
    assert(l2_norm(q - k) < 1e-12);
    // The flux is continuous though neither factor is.
    u.assign(select(x < 1, x / 3, x - 2 / 3));
    assert_close((k * grad(u)[0]).at([1, 0.3]), 1);
    let flux = field(u.space, "flux");
    flux.assign(k * grad(u)[0]);
    assert(l2_norm(flux - 1) < 1e-12);
}
let far = field(space(rectangle([1e9, 0], [1e9 + 2, 1], [4, 2]), discontinuous(1)), "far");
far.assign(select(x < 1e9 + 1, 3, 1));
assert_close(integrate(far * dx), 4);

// The cut of atan2 is such a jump.
let angle = field(space(rectangle([-2, -1], [-1, 1], [2, 2]), discontinuous(1)), "angle");
angle.assign(atan2(y, x));
assert_close([angle.at([-1.7, -1e-7]), angle.at([-1.7, 1e-7])], [-pi, pi], #{ rel: 1e-6 });

// A continuous field takes its own side at an interface. Elsewhere its nodes, like conditions and
// guards, mean the formula as it is written.
let pair = field(space(problems::halves(2, 3), lagrange(2)), "pair");
pair.assign(select(x < 0.5, 3, 1));
assert_close(integrate(pair * dx), 2);
u.assign(select(x <= 0, 1, 0));
assert_close(u.at([0, 0.5]), 1);
solve(u * test(u) * dx == 0, [dirichlet(u, x <= 0, select(y <= 0, 7, 0))]);
assert_close([u.at([0, 0]), u.at([0, 0.5])], [7, 0]);
q.assign(select(x > 0, log(x), 5));
assert_close(q.at([0, 0.2]), 5);

// u / r on an axis.
u.assign(x * (2 + y) + x^2);
assert_close([(u / x).at([0, 0.3]), (u * (1 / x)).at([0, 0.5]), grad(u / x)[0].at([0, 1])], [2.3, 2.5, 1]);
q.assign(u / x);
assert(l2_norm(q - 2 - x - y) < 1e-12);
write("hoop.vtu", #{ hoop: u / x });
plot("hoop.png", u / x);
let r = norm([x, y]);
assert_close([sin(r) / r, (1 - cos(x)) / x^2, (exp(3 * y) - 1) / y].map(|e| e.at([0, 0])), [1, 0.5, 3]);
assert_close((sin(pi * x) / (x - 1)).at([1, 0]), -pi);
// Poles, and limits that depend on the way, have no value.
for e in [(u + 1e-6) / x, u / x^2, x / r, (0 * u + x) / r, log(x) + u] {
    problems::refusal(|| e.at([0, 0]), ["at (0, 0)"]);
}
problems::refusal(|| write("pole.vtu", #{ pole: (1 + u) / x }), ["infinity"]);
