// A field from another mesh in extremes, files and time steps.
// writes: mixed.png
let T = field(space(rectangle([0, 0], [1, 1], [3, 3]), lagrange(2)), "T");
let u = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(2)), "u");
T.assign(-x^2);
u.assign(0.6 * x);
assert_close(max(u + T, u.domain), 0.09);
plot("mixed.png", u + T, #{ domain: u.domain });
write("mixed.vtu", #{ total: u + T }, #{ domain: u.domain });
assert_close(read_fields("mixed.vtu").total.at([0.3, 0.4]), 0.09);

// What is kept between steps follows the field: the rates are x, x, 3 x and 3 x.
T.assign(x);
u.assign(0);
evolve((ddt(u) - T) * test(u) * dx == 0, [], #{ step: 1, end: 4, scheme: "euler" }, |time| {
    if time == 2 { T.assign(3 * x); }
});
assert_close(u.at([0.3, 0.4]), 2.4);
