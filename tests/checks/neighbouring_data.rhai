// Boundary values may come from the piece beside, as in a Dirichlet–Neumann iteration.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [4, 4]), b: rectangle([1, 0], [2, 1], [5, 5]) });
let u = field(space(omega, #{ a: lagrange(2) }), "u");
let w = field(space(omega, #{ b: lagrange(2) }), "w");
u.assign(x * y);
solve(dot(grad(w), grad(test(w))) * dx == 0, [dirichlet(w, "outer", x * y), dirichlet(w, "b.left", u)]);
assert_close(w.at([1.5, 0.3]), 0.45);
