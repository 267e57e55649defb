// Newton's method reaches its tolerance however large the start was.
let u = field(space(rectangle([0, 0], [1, 1], [8, 8]), lagrange(1)), "u");
u.assign(1e12);
solve((u + sin(u) / 2 - 1) * test(u) * dx == 0, []);
assert_close(l2_norm(u + sin(u) / 2 - 1), 0, #{ abs: 1e-9 });
