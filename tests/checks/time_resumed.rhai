// A run that continues another is the same as one run, unless something has changed between them.
// says: the run goes on from
let square = rectangle([0, 0], [1, 1], [1, 1]);
let fresh = || { let u = field(space(square, lagrange(1)), "u"); u.assign(1); u };
let decay = |u| (ddt(u + u^3) + u - cos(t)) * test(u) * dx == 0;
let whole = fresh.call();
evolve(decay.call(whole), [], #{ step: 0.1, end: 1 });
let parts = fresh.call();
for end in [0.1, 0.4, 0.5, 1] { evolve(decay.call(parts), [], #{ step: 0.1, end: end }); }
assert_close(parts.at([0, 0]), whole.at([0, 0]), #{ rel: 1e-9 });

// Steps that alternate in length keep the second order.
let errors = [10, 20].map(|n| {
    let u = fresh.call();
    for k in 0..2 * n {
        let step = (1 + 2 * (k % 2)) / (4 * n);
        evolve((ddt(u) + u) * test(u) * dx == 0, [], #{ step: step, end: u.time + step });
    }
    abs(u.at([0, 0]) - exp(-1))
});
assert_close(rates([2, 1], errors), [2], #{ abs: 0.2 });

// A source that is switched on between two runs, and new values, owe nothing to the history.
let u = fresh.call();
let source = parameter(0);
let F = (ddt(u) - source) * test(u) * dx;
evolve(F == 0, [], #{ step: 0.25, end: 1 });
source.set(2);
evolve(F == 0, [], #{ step: 0.25, end: 2 });
assert_close(u.at([0, 0]), 3);
u.assign(u + 10);
evolve(F == 0, [], #{ step: 0.25, end: 3 });
assert_close(u.at([0, 0]), 15);

// Nor does one step after the source is switched off.
source.set(0);
evolve(F == 0, [], #{ step: 0.25, end: 3.25 });
assert_close(u.at([0, 0]), 15);
