// `lookup` is the broken line through a table, with its slope, and holds the end values beyond it.
// says: `T` = 1200, and its table ends at 1000; beyond that `k` stays 30
let steel = table(["T", "k"]);
for row in [[1000, 30], [800, ()], [600, 48], [300, 60]] { steel.row(row); }
let k = |T| lookup(steel, "T", "k", T);
assert([300, 450, 600, 800, 1000, 1200].map(k) == [60, 54, 48, 39, 30, 30]);
assert_close([0.5, 0.7, 1.1].map(|s| grad(k.call(1000 * x)).at([s, 0])[0]), [-40, -45, 0]);

// Kirchhoff's transform ∫ k dT is linear along a bar. Newton's method starts from 0, which is
// outside the table and brings no note.
let T = field(space(rectangle([0, 0], [1, 0.1], [40, 1], #{ cells: "quad" }), lagrange(2)), "T");
let hot = dirichlet(T, "right", 900);
let report = solve(k.call(T) * dot(grad(T), grad(test(T))) * dx == 0, [dirichlet(T, "left", 300), hot]);
let flux = 300 * (60 + 48) / 2 + 300 * (48 + 34.5) / 2;
assert_close(abs(hot.reaction), 0.1 * flux, #{ rel: 1e-6 });
assert_close(T.at([150 * (60 + 54) / 2 / flux, 0.05]), 450, #{ rel: 1e-6 });
assert(report.iterations <= 6, `${report}`);

// A tabulated enthalpy is conserved across its kinks, under a tabulated load: H = ∫ q dt = 6.
let data = table(["T", "H", "t", "q"]);
for row in [[0, 0, 0, 0], [1, 1, 1, 4], [1.1, 5, 2, 2], [3.1, 7, 3, 0]] { data.row(row); }
let u = field(space(rectangle([0, 0], [1, 1], [1, 1]), lagrange(1)), "u");
let F = (ddt(lookup(data, "T", "H", u)) - lookup(data, "t", "q", t)) * test(u) * dx;
evolve(F == 0, [], #{ step: 0.25, end: 3, scheme: "crank_nicolson" });
assert_close(u.at([0.5, 0.5]), 2.1);
