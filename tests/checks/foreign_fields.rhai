// A field from another mesh as data in a form.
import "modules/problems" as problems;
let other = domain(#{ a: rectangle([-1, 0], [0.5, 1], [3, 2]), b: rectangle([0.5, 0], [1, 1], [2, 3], #{ cells: "quad" }) });
let w = field(space(other, lagrange(3)), "w");
let u = field(space(rectangle([0, 0], [1, 1], [4, 5]), lagrange(3)), "u");
let v = test(u);
let exact = x^2 * y + y^3;
w.assign(exact);

// As a source with derivatives, in the cells and on the boundary. Forms see its later values.
let F = (dot(grad(u), grad(v)) + div(grad(w)) * v) * dx + (u - w - dot(grad(w), normal)) * v * ds;
solve(F == 0, []);
assert(h1_norm(u - exact) < 1e-10 && h1_norm(u - w, u.domain) < 1e-10);
w.assign(2 * exact);
solve(F == 0, []);
assert(h1_norm(u - 2 * exact) < 1e-10);
solve(derivative((w - 4 * u)^2 * dx, u) == 0, []);
assert(l2_norm(u - exact / 2) < 1e-10);
assert_close(integrate(w * dx, u.domain), 2 * (1/6 + 1/4));

// As a coefficient that changes between time steps: u' = -k u.
u.assign(1);
w.assign(1);
evolve((ddt(u) + w * u) * v * dx == 0, [], #{ step: 1, end: 3, scheme: "euler" }, |time| w.assign(time + 1));
assert_close(u.at([0.3, 0.3]), 1 / (2 * 3 * 4));

// Where it jumps on a shared mesh line, each side has its own value.
let k = field(space(other, discontinuous(0)), "k");
k.assign(piecewise(#{ a: 1, b: 4 }));
assert_close(integrate(jump(k) * normal[0] * dS, u.domain), -3);
assert_close(integrate(k * dx, u.domain), 2.5);

// A vector in 3D, from tetrahedra to hexahedra.
let b = field(space(box([0, 0, 0], [1, 1, 1], [2, 2, 2]), nedelec(1)), "b");
b.assign([-y, x, 1]);
let c = field(vector_space(box([0, 0, 0], [1, 1, 1], [3, 1, 2], #{ cells: "hex" }), lagrange(1)), "c");
solve(dot(c - b - curl(b), test(c)) * dx == 0, []);
assert_close(c.at([0.2, 0.7, 0.5]), [-0.7, 0.2, 3]);

// It must cover its term, and two meshes need something to choose between them.
let half = field(space(other, #{ b: lagrange(1) }), "half");
half.assign(2);
assert_close(integrate(select(x > 0.5, half, 0) * dx, u.domain), 1);
problems::refusal(|| solve((u - half) * v * dx == 0, []), ["`half` has no value at"]);
problems::refusal(|| integrate(u * w * dx), ["different domains", "l2_norm(e, u.domain)"]);
problems::refusal(|| (u * w).at([0.5, 0.5]), ["different domains"]);
problems::refusal(|| u * v * dx + w * test(w) * dx, ["different domains"]);
problems::refusal(|| u * v + w * test(w), ["different domains"]);
problems::refusal(|| b[0] * v, ["3D"]);
problems::refusal(|| evolve((ddt(u) - ddt(w)) * v * dx == 0, [], #{ start: 0, step: 1, end: 1 }), ["rate of a field on another mesh"]);
