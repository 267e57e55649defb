let omega = domain(#{ a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [3, 3]) });
let a = field(space(omega, #{ a: lagrange(1) }), "a");
let b = field(space(omega, #{ b: lagrange(1) }), "b");
solve((a * test(a) + b * test(b)) * dx == (test(a) + test(b)) * ds("left"));
