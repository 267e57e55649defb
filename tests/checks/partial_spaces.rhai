// A field on one piece drives a field on both: −w'' = 2 on [0, 1], and −u'' = w there and 0 beyond.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [3, 3]) });
let u = field(space(omega, lagrange(4)), "u");
let w = field(space(omega, #{ a: lagrange(2) }), "w");
assert(w.size == 25);
let F = dot(grad(u), grad(test(u))) * dx + (dot(grad(w), grad(test(w))) - 2 * test(w) - w * test(u)) * dx("a");
solve(F == 0, [dirichlet(w, ["a.left", "a.right"], 0), dirichlet(u, "left", 0), couple(u)]);
assert(h1_norm(w - x * (1 - x)) < 1e-11);
assert(h1_norm(u - piecewise(#{ a: x^4 / 12 - x^3 / 6 + x / 6, b: 1/12 })) < 1e-11);
assert_close([integrate(w * dx), w.at([1, 0.5]) + 1], [1/6, 1]);

let is_refused = false;
try { w.at([1.5, 0.5]); } catch { is_refused = true; }
assert(is_refused, "w has a value where it does not exist");
// fails: `w` does not exist on the piece `b`
solve(dot(grad(u), grad(test(u))) * dx == w * test(u) * dx, [dirichlet(u, "left", 0), couple(u)]);
