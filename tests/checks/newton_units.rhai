// Newton takes the same steps to the same flow when any unit changes by a factor of 1e8.
import "modules/problems" as problems;
import "std/flow" as flow;

let run = |length, speed, factor| {
    let omega = domain(#{
        upper: rectangle([0, length / 2], [length, length], [6, 3]),
        lower: rectangle([0, 0], [length, length / 2], [8, 4]),
    });
    let fields = problems::taylor_hood(omega);
    let u = fields[0];
    let p = fields[1];
    let F = factor * flow::navier_stokes(u, p, speed * length / 100);
    let lid = speed * select(y > 0.999 * length, sin(pi * x / length)^2, 0);
    let report = solve(F == 0, [dirichlet(u, "outer", [lid, 0]), zero_mean(p), couple(u)]);
    let point = [0.3 * length, 0.6 * length];
    [report.iterations, (u / speed).at(point) + [p.at(point) / speed^2]]
};
let plain = run.call(1, 1, 1);
assert(plain[0] > 1);
for scale in [1e-8, 1e8] {
    for scaled in [run.call(scale, 1, 1), run.call(1, scale, 1), run.call(1, 1, scale), run.call(scale, 1 / scale, scale)] {
        assert(scaled[0] == plain[0], `${scaled[0]} steps and not ${plain[0]} at ${scale}`);
        assert_close(scaled[1], plain[1], #{ rel: 1e-8 });
    }
}
