// Newton's method measures fields whose squares are out of range.
let u = field(space(rectangle([0, 0], [1, 1], [1, 1]), lagrange(1)), "u");
let v = test(u);
for size in [1e-200, 1e200] {
    u.assign(size);
    solve((u * (u / size) - 4 * size) * v * dx == 0, []);
    assert_close(u.at([0, 0]) / size, 2, #{ rel: 1e-9 });
}

// A decay by a factor of 100 in each step passes through all of them, down to zero.
u.assign(1e-100);
evolve((ddt(u) + 99 * u + u^3) * v * dx == 0, [], #{ step: 1, end: 130, scheme: "euler" }, |time| {
    if time == 80 { assert_close(u.at([0, 0]) * 1e260, 1, #{ rel: 1e-7 }); }
});
assert(abs(u.at([0, 0])) < 1e-290);
