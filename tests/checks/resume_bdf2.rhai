// A loop of one-step runs keeps BDF2's history, and so its order.
// says: the run goes on from
let u = field(space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
u.assign(1);
for i in 1..=40 { evolve((ddt(u) + u - cos(t)) * test(u) * dx == 0, [], #{ step: 0.05, end: 0.05 * i }); }
assert_close(u.at([0.5, 0.5]), (exp(-2) + cos(2) + sin(2)) / 2, #{ abs: 5e-4 });
