// The closure, the meaning of `t`, and runs that follow on from each other. Here u = t throughout.
// says: the run starts again from t = 0
let square = rectangle([0, 0], [1, 1], [2, 2]);
let u = field(space(square, lagrange(1)), "u");
let F = ((ddt(u) - 1) * test(u) + dot(grad(u), grad(test(u)))) * dx;
let edge = dirichlet(u, "left", t);
assert(t.at([0, 0]) == 0 && u.time == 0);

let times = [];
let report = evolve(F == 0, [edge], #{ step: 0.25, end: 2 }, |time| {
    times.push(time);
    assert_close([t.at([0, 0]), integrate(t * dx, square), u.time, u.at([1, 1])], [time, time, time, time]);
    time < 0.7
});
assert_close(times, [0.25, 0.5, 0.75]);
assert(report.steps == 3);

// Afterwards `t` is the time of the expression's fields, and 0 without any.
assert_close([u.time, u.at([1, 1]), (u * t).at([1, 1]), (copy(u) * t).at([1, 1])], [0.75, 0.75, 0.75^2, 0.75^2]);
assert(t.at([0, 0]) == 0);
assert_close((u * t).at_time(4).at([1, 1]), 3);

// A step that does not divide the run is shortened, and the run ends exactly.
// says: takes 3 steps of 0.333333
times.clear();
evolve(F == 0, [edge], #{ start: u.time, step: 0.4, end: 1.75 }, |time| times.push(time));
assert_close(times, [0.75 + 1/3, 0.75 + 2/3, 1.75]);
assert(u.time == 1.75 && l2_norm(u - t) < 1e-12);

// Rounding in end / step adds no step.
u.assign(0);
assert(evolve(F == 0, [edge], #{ step: 0.1, end: 0.1 * 3 }).steps == 3);

// A matrix that changes, through `t` or through a parameter that the closure sets, is not kept.
u.assign(1);
evolve((ddt(u) + t * u) * test(u) * dx == 0, [], #{ step: 1, end: 3, scheme: "euler" });
assert_close(u.at([0.5, 0.5]), 1 / (2 * 3 * 4));
let k = parameter(1);
u.assign(1);
evolve((ddt(u) + k * u) * test(u) * dx == 0, [], #{ step: 1, end: 3, scheme: "euler" }, |time| k.set(time + 1));
assert_close(u.at([0.5, 0.5]), 1 / (2 * 3 * 4));

// An impulse from the closure is no rate, and a second run goes on where the first ended.
// says: the run goes on from t = 1
u.assign(1);
evolve(ddt(u) * test(u) * dx == 0, [], #{ step: 0.1, end: 1 }, |time| if abs(time - 0.5) < 1e-9 { u.assign(u + 1) });
assert_close(u.at([0, 0]), 2);
evolve((ddt(u) - 1) * test(u) * dx == 0, [], #{ step: 0.1, end: 2 });
assert_close([u.time, u.at([0, 0])], [2, 3]);
