let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [3, 3]) });
let u = field(space(omega, #{ b: lagrange(1) }), "u");
solve(u * test(u) * dx == first(test(u)) * dS(interfaces(omega)));
