// What `dS` selects, which side is the first, and what needs no side.
let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2], #{ cells: "quad" }), b: rectangle([1, 0.2], [2, 1], [1, 3], #{ cells: "quad" }) });
let gamma = interfaces(omega)[0];
assert_close([dS, dS("a"), dS("b"), dS(gamma), dS("b.left"), dS([gamma, "a.right", "a"]), dS(abs(x - 0.5) < 1e-9)].map(|m| integrate(1 * m, omega)), [4.8, 2, 2, 0.8, 0.8, 2.8, 1]);
assert_close([dS(gamma), dS("b.left"), dS(interface(omega, "b", "a")), dS("a")].map(|m| integrate(normal[0] * m, omega)), [0.8, -0.8, -0.8, 1]);
let sizes = [sqrt(0.5), sqrt(1 + (0.8 / 3)^2)];
assert_close([cell_size, second(cell_size), avg(cell_size)].map(|h| integrate(h * dS(gamma))), [sizes[0], sizes[1], (sizes[0] + sizes[1]) / 2].map(|h| 0.8 * h));

let u = field(space(omega, lagrange(2)), "u");
u.assign(piecewise(#{ a: x * y, b: 3 * y^2 }));
assert_close([first(u), second(u), jump(u), avg(u), jump(grad(u))[1]].map(|e| integrate(e * dS(gamma))), [0.48, 0.992, -0.512, 0.736, 0.8 - 2.88]);
assert_close(integrate(u * dS("a")), 0.5);
